/* OCIAttrGet and OCIAttrSet, for handles of every type. */
#include "../sql/statement.h"

sword OCIAttrGet(const void *handle, ub4 type, void *value, ub4 *size, ub4 attribute, OCIError *error) {
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  REQUIRE(error, value);
  if (type == OCI_HTYPE_STMT) return statement_attribute(error, handle, attribute, value, size);
  if (type == OCI_DTYPE_PARAM) return column_attribute(error, handle, attribute, value, size);
  void *found = type == OCI_HTYPE_SVCCTX ? service_attribute(attribute) : NULL;
  if (found == NULL) return unsupported(error, "OCIAttrGet of attribute %u of handle type %u", attribute, type);
  *(void **)value = found;
  if (size != NULL) *size = sizeof(void *);
  return OCI_SUCCESS;
}

/* Whether a setting of a bind or a define asks for what holds anyway: text is UTF-8, of any length. */
static bool changes_nothing(ub4 attribute, const void *value) {
  if (attribute == OCI_ATTR_CHARSET_FORM || attribute == OCI_ATTR_MAXDATA_SIZE) return true;
  if (attribute != OCI_ATTR_CHARSET_ID || value == NULL) return false;
  ub2 charset = *(const ub2 *)value;
  return charset == 0 || charset == CHARSET_UTF8 || charset == CHARSET_AL32UTF8;
}

/* The daemon chooses the size of a block, so asking for a prefetch changes nothing. */
sword OCIAttrSet(void *handle, ub4 type, void *value, ub4 size, ub4 attribute, OCIError *error) {
  (void)size;
  if (!has_type(handle, type)) return OCI_INVALID_HANDLE;
  if (type == OCI_HTYPE_STMT && (attribute == OCI_ATTR_PREFETCH_ROWS || attribute == OCI_ATTR_PREFETCH_MEMORY)) return OCI_SUCCESS;
  if ((type == OCI_HTYPE_BIND || type == OCI_HTYPE_DEFINE) && changes_nothing(attribute, value)) return OCI_SUCCESS;
  return unsupported(error, "OCIAttrSet of attribute %u of handle type %u", attribute, type);
}
