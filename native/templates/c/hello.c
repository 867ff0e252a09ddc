#include <oci.h>
#include <stdio.h>
#include <string.h>

/* Published by install.sql. `extgate describe hello` prints the prototype that a call expects. */
char *hello(OCIExtProcContext *context, const char *name, short name_indicator, short *result_indicator) {
  if (name_indicator == OCI_IND_NULL) name = "world";
  size_t size = strlen(name) + sizeof "Hello, !";
  /* This memory is freed when the call ends. */
  char *greeting = OCIExtProcAllocCallMemory(context, size);
  *result_indicator = greeting == NULL ? OCI_IND_NULL : OCI_IND_NOTNULL;
  if (greeting != NULL) snprintf(greeting, size, "Hello, %s!", name);
  return greeting;
}
