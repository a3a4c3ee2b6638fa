/* Enclosures of the operations that stand for quotients of exponentials. */
#ifndef MODELC_INTERVAL_SIGMOIDS_H
#define MODELC_INTERVAL_SIGMOIDS_H

#include "interval.h"

#endif
