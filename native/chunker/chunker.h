/* chunker.h: cuts a stream into chunks, by FastCDC or at a fixed size.
 * Invariant: a cut depends only on the bytes since the cut before it, never on how the stream was
 * split between calls. Changing where cuts fall loses no data, but new data would stop
 * deduplicating against what is stored. */
#ifndef EXTGATE_CHUNKER_H
#define EXTGATE_CHUNKER_H

#include <stdint.h>

enum {
  CHUNKER_MIN_SIZE = 16 * 1024, /* Up to 3 less in text; the last chunk may be any size. */
  CHUNKER_USUAL_SIZE = 64 * 1024,
  CHUNKER_MAX_SIZE = 256 * 1024,
};

enum {
  CHUNKER_BY_CONTENT = 1, /* Otherwise every chunk has the usual size. */
  CHUNKER_TEXT = 2,       /* Never cut inside a UTF-8 character. */
  CHUNKER_LAST = 4,       /* The stream ends with this data. */
};

/* Writes the end offsets of up to `capacity` chunks to `ends`, and returns how many. The next call
 * must start with the bytes after the last of them. Keeps no pointer; safe on any thread. */
uint32_t chunker_cut(const uint8_t *data, uint32_t size, uint32_t flags, uint32_t *ends, uint32_t capacity);

#endif
