/* Routines for the tests of types. None needs to know the layout of a struct. */
#include <oci.h>

/* Builds `to` from deep copies of the elements of `from`, whatever their type. */
void copy_elements(OCIExtProcContext *context, OCIColl *from, OCIColl **to, short *to_indicator) {
  OCIEnv *env;
  OCISvcCtx *service;
  OCIError *error;
  sb4 size = 0;
  OCIExtProcGetEnv(context, &env, &service, &error);
  OCICollSize(env, error, from, &size);
  for (sb4 index = 0; index < size; index++) {
    boolean exists;
    void *element, *indicator;
    if (OCICollGetElem(env, error, from, index, &exists, &element, &indicator) != OCI_SUCCESS ||
        OCICollAppend(env, error, element, indicator, *to) != OCI_SUCCESS) {
      OCIExtProcRaiseExcp(context, 20001);
      return;
    }
  }
  *to_indicator = OCI_IND_NOTNULL;
}

/* Leaves its IN OUT argument as it is. */
void keep(void) {}

int one(void) { return 1; }
int two(void) { return 2; }
