/* Sources include this name; what extgate has of it is in oci.h. */
#include "oci.h"
