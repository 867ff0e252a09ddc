/* The constants and list types of data cartridge routines. */
#ifndef ODCI_ORACLE
#define ODCI_ORACLE
/* Published cartridges call sprintf with no declaration, which newer compilers refuse. */
#include <stdio.h>

#include "oci.h"

#define ODCI_SUCCESS 0
#define ODCI_ERROR 1
#define ODCI_WARNING 2
#define ODCI_ERROR_CONTINUE 3
#define ODCI_FATAL 4

/* In the flags of ODCIAggregateTerminate. */
#define ODCI_AGGREGATE_REUSE_CTX 1

typedef OCIArray ODCINumberList, ODCIVarchar2List, ODCIDateList, ODCIRawList, ODCIRidList, ODCIGranuleList;
#endif
