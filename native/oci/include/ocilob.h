/* Large objects. oci.h includes this. */
#ifndef EXTGATE_OCILOB_H
#define EXTGATE_OCILOB_H
#include "ocidfn.h"
#ifdef __cplusplus
extern "C" {
#endif

typedef sb4 (*OCICallbackLobRead)(void *, const void *, ub4, ub1);
typedef sb4 (*OCICallbackLobRead2)(void *, const void *, oraub8, ub1, void **, oraub8 *);
typedef sb4 (*OCICallbackLobWrite)(void *, void *, ub4 *, ub1 *);
typedef sb4 (*OCICallbackLobWrite2)(void *, void *, oraub8 *, ub1 *, void **, oraub8 *);

sword OCILobRead(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *, ub4, void *, ub4, void *, OCICallbackLobRead, ub2, ub1);
sword OCILobRead2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8 *, oraub8 *, oraub8, void *, oraub8, ub1, void *,
                  OCICallbackLobRead2, ub2, ub1);
sword OCILobWrite(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *, ub4, void *, ub4, ub1, void *, OCICallbackLobWrite,
                  ub2, ub1);
sword OCILobWrite2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8 *, oraub8 *, oraub8, void *, oraub8, ub1, void *,
                   OCICallbackLobWrite2, ub2, ub1);
sword OCILobWriteAppend(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *, void *, ub4, ub1, void *, OCICallbackLobWrite,
                        ub2, ub1);
sword OCILobWriteAppend2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8 *, oraub8 *, void *, oraub8, ub1, void *,
                         OCICallbackLobWrite2, ub2, ub1);
sword OCILobGetLength(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *);
sword OCILobGetLength2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8 *);
sword OCILobTrim(OCISvcCtx *, OCIError *, OCILobLocator *, ub4);
sword OCILobTrim2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8);
sword OCILobErase(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *, ub4);
sword OCILobErase2(OCISvcCtx *, OCIError *, OCILobLocator *, oraub8 *, oraub8);
sword OCILobCopy(OCISvcCtx *, OCIError *, OCILobLocator *, OCILobLocator *, ub4, ub4, ub4);
sword OCILobCopy2(OCISvcCtx *, OCIError *, OCILobLocator *, OCILobLocator *, oraub8, oraub8, oraub8);
sword OCILobLoadFromFile(OCISvcCtx *, OCIError *, OCILobLocator *, OCILobLocator *, ub4, ub4, ub4);
sword OCILobLoadFromFile2(OCISvcCtx *, OCIError *, OCILobLocator *, OCILobLocator *, oraub8, oraub8, oraub8);
sword OCILobAppend(OCISvcCtx *, OCIError *, OCILobLocator *, OCILobLocator *);
sword OCILobCreateTemporary(OCISvcCtx *, OCIError *, OCILobLocator *, ub2, ub1, ub1, boolean, OCIDuration);
sword OCILobFreeTemporary(OCISvcCtx *, OCIError *, OCILobLocator *);
sword OCILobIsTemporary(OCIEnv *, OCIError *, OCILobLocator *, boolean *);
sword OCILobOpen(OCISvcCtx *, OCIError *, OCILobLocator *, ub1);
sword OCILobClose(OCISvcCtx *, OCIError *, OCILobLocator *);
sword OCILobIsOpen(OCISvcCtx *, OCIError *, OCILobLocator *, boolean *);
sword OCILobAssign(OCIEnv *, OCIError *, const OCILobLocator *, OCILobLocator **);
sword OCILobLocatorAssign(OCISvcCtx *, OCIError *, const OCILobLocator *, OCILobLocator **);
sword OCILobIsEqual(OCIEnv *, const OCILobLocator *, const OCILobLocator *, boolean *);
sword OCILobLocatorIsInit(OCIEnv *, OCIError *, const OCILobLocator *, boolean *);
sword OCILobGetChunkSize(OCISvcCtx *, OCIError *, OCILobLocator *, ub4 *);
sword OCILobCharSetForm(OCIEnv *, OCIError *, const OCILobLocator *, ub1 *);
sword OCILobCharSetId(OCIEnv *, OCIError *, const OCILobLocator *, ub2 *);
sword OCILobEnableBuffering(OCISvcCtx *, OCIError *, OCILobLocator *);
sword OCILobDisableBuffering(OCISvcCtx *, OCIError *, OCILobLocator *);
sword OCILobFlushBuffer(OCISvcCtx *, OCIError *, OCILobLocator *, ub4);
sword OCILobFileOpen(OCISvcCtx *, OCIError *, OCILobLocator *, ub1);
sword OCILobFileClose(OCISvcCtx *, OCIError *, OCILobLocator *);
sword OCILobFileCloseAll(OCISvcCtx *, OCIError *);
sword OCILobFileIsOpen(OCISvcCtx *, OCIError *, OCILobLocator *, boolean *);
sword OCILobFileExists(OCISvcCtx *, OCIError *, OCILobLocator *, boolean *);
sword OCILobFileSetName(OCIEnv *, OCIError *, OCILobLocator **, const oratext *, ub2, const oratext *, ub2);
sword OCILobFileGetName(OCIEnv *, OCIError *, const OCILobLocator *, oratext *, ub2 *, oratext *, ub2 *);
sword OCIBreak(void *, OCIError *);
sword OCIReset(void *, OCIError *);

#ifdef __cplusplus
}
#endif
#endif
