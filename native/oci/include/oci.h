/* extgate's OCI interface for external procedures. This header brings in all the others. */
#ifndef OCI_ORACLE
#define OCI_ORACLE
/* Published routines call strerror with no declaration, which would cut its pointer to an int. */
#include <string.h>

#include "ociapr.h"
#include "ocidfn.h"
#include "ociextp.h"
#include "ocilob.h"
#include "ocistmt.h"
#include "oratypes.h"
#include "ori.h"
#include "orl.h"
#endif
