"""Small SBML files, written from their parts."""

import libsbml

CELL = '<compartment id="cell" size="2" constant="false"/>'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
_LISTS = {
    "functionDefinition": "listOfFunctionDefinitions",
    "compartment": "listOfCompartments",
    "species": "listOfSpecies",
    "parameter": "listOfParameters",
    "initialAssignment": "listOfInitialAssignments",
    "assignmentRule": "listOfRules",
    "rateRule": "listOfRules",
    "algebraicRule": "listOfRules",
    "reaction": "listOfReactions",
    "event": "listOfEvents",
    "comp:submodel": "comp:listOfSubmodels",
}


def math(formula):
    if formula.startswith("<"):
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{formula}</math>'
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return " ".join(text[text.index("<math") :].split())


def attributes(values):
    words = {True: "true", False: "false"}
    return " ".join(
        f'{key}="{words[value] if isinstance(value, bool) else value}"'
        for key, value in values.items()
        if value is not None
    )


def species(name, **given):
    usual = {"id": name, "compartment": "cell", "hasOnlySubstanceUnits": False}
    return (
        f"<species {attributes(usual | {'boundaryCondition': False, 'constant': False} | given)}/>"
    )


def parameter(name, value=None):
    return f"<parameter {attributes({'id': name, 'value': value, 'constant': False})}/>"


def function(name, formula):
    return f'<functionDefinition id="{name}">{math(formula)}</functionDefinition>'


def start(name, formula):
    return f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>'


def rule(name, formula):
    return f'<assignmentRule variable="{name}">{math(formula)}</assignmentRule>'


def rate(name, formula):
    return f'<rateRule variable="{name}">{math(formula)}</rateRule>'


def reaction(name, reactants, products, law, **local):
    """A stoichiometry that is text is the id of its reference."""

    def side(tag, counts):
        entries = (
            {"species": s, "id" if isinstance(n, str) else "stoichiometry": n, "constant": False}
            for s, n in counts.items()
        )
        return f"<{tag}>{''.join(f'<speciesReference {attributes(e)}/>' for e in entries)}</{tag}>"

    values = "".join(f'<localParameter id="{key}" value="{n}"/>' for key, n in local.items())
    kinetics = f"{math(law)}<listOfLocalParameters>{values}</listOfLocalParameters>" if law else ""
    return (
        f'<reaction id="{name}" reversible="false">{side("listOfReactants", reactants)}'
        f"{side('listOfProducts', products)}<kineticLaw>{kinetics}</kineticLaw></reaction>"
    )


def event(trigger, assignments, *, early=True, initial=True, persistent=True, **formulas):
    """`formulas` are its delay and its priority."""
    flags = attributes({"initialValue": initial, "persistent": persistent})
    entries = "".join(
        f'<eventAssignment variable="{name}">{math(value)}</eventAssignment>'
        for name, value in assignments.items()
    )
    return (
        f"<event {attributes({'useValuesFromTriggerTime': early})}>"
        f"<trigger {flags}>{math(trigger)}</trigger>"
        + "".join(f"<{tag}>{math(formula)}</{tag}>" for tag, formula in formulas.items())
        + f"<listOfEventAssignments>{entries}</listOfEventAssignments></event>"
    )


def lists(*parts):
    grouped = {tag: [] for tag in _LISTS.values()}
    for part in parts:
        grouped[_LISTS[part[1:].replace(">", " ").split()[0]]].append(part)
    return "\n".join(f"<{k}>\n" + "\n".join(v) + f"\n</{k}>" for k, v in grouped.items() if v)


def sbml(*parts, root="", model="", after=""):
    """Level 3, Version 2. `root` and `model` are attributes; `after` follows the model."""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2" '
        f'{root}>\n<model id="main" {model}>\n{lists(*parts)}\n</model>{after}</sbml>\n'
    )


DECAY = (
    CELL,
    species("A", initialAmount=6),
    species("B", initialConcentration=0),
    parameter("k", 0.5),
    reaction("decay", {"A": 1}, {"B": 2}, "cell*k*A"),
)
