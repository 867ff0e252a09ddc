/* The services of a routine published WITH CONTEXT. */
#ifndef OCIEXTP_ORACLE
#define OCIEXTP_ORACLE
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

#define OCIEXTPROC_SUCCESS 0
#define OCIEXTPROC_ERROR 1

/* Memory that is freed when the call ends, after its result has been copied. Null if there is none. */
void *ociepacm(OCIExtProcContext *, size_t);
/* These make the call fail with an error from 1 to 32767, once the routine returns. A length of 0 means up to the NUL. */
size_t ocieperr(OCIExtProcContext *, int);
size_t ociepmsg(OCIExtProcContext *, int, const oratext *, size_t);
sword ociepgoe(OCIExtProcContext *, OCIEnv **, OCISvcCtx **, OCIError **);

#define OCIExtProcAllocCallMemory(context, size) ociepacm(context, (size_t)(size))
#define OCIExtProcRaiseExcp(context, number) ocieperr(context, (int)(number))
#define OCIExtProcRaiseExcpWithMsg(context, number, message, length) \
  ociepmsg(context, (int)(number), (const oratext *)(message), (size_t)(length))
#define OCIExtProcGetEnv(context, env, service, error) ociepgoe(context, env, service, error)

#ifdef __cplusplus
}
#endif
#include "oci.h"
#endif
