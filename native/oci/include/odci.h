/* What data cartridge routines return. */
#ifndef ODCI_ORACLE
#define ODCI_ORACLE
#include "oci.h"

#define ODCI_SUCCESS 0
#define ODCI_ERROR 1
#define ODCI_WARNING 2
#define ODCI_ERROR_CONTINUE 3
#define ODCI_FATAL 4
#endif
