/* The scalar types of the OCI interface, for 64-bit Linux. */
#ifndef ORATYPES
#define ORATYPES
#include <limits.h>
#include <stddef.h>

typedef unsigned char ub1;
typedef signed char sb1;
typedef unsigned short ub2;
typedef signed short sb2;
typedef unsigned int ub4;
typedef signed int sb4;
typedef unsigned long ub8;
typedef signed long sb8;
typedef ub8 oraub8;
typedef sb8 orasb8;
typedef ub8 ubig_ora;
typedef sb8 sbig_ora;
typedef char eb1;
typedef short eb2;
typedef int eb4;
typedef int eword;
typedef unsigned int uword;
typedef signed int sword;
typedef unsigned char oratext;
typedef oratext text;
typedef oratext OraText;
typedef unsigned short utext;

/* Macros, because old sources test for them and define their own. */
#ifndef boolean
#define boolean int
#endif
#ifndef dvoid
#define dvoid void
#endif
#ifndef CONST
#define CONST const
#endif
#ifndef TRUE
#define TRUE 1
#endif
#ifndef FALSE
#define FALSE 0
#endif

#define UB1MAXVAL UCHAR_MAX
#define SB1MAXVAL SCHAR_MAX
#define SB1MINVAL SCHAR_MIN
#define UB2MAXVAL USHRT_MAX
#define SB2MAXVAL SHRT_MAX
#define SB2MINVAL SHRT_MIN
#define UB4MAXVAL UINT_MAX
#define UB8MAXVAL (~(ub8)0)
#define SB4MAXVAL INT_MAX
#define SB4MINVAL INT_MIN
#endif
