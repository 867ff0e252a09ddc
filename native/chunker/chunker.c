#include "chunker.h"

/* A cut falls where the hash's top bits are zero, since those depend on the most bytes. Asking for
 * more of them before the normal size than after it draws the sizes towards the usual one. */
#define NORMAL_SIZE (56u * 1024)
#define STRICT_MASK (~UINT64_C(0) << (64 - 18))
#define LOOSE_MASK (~UINT64_C(0) << (64 - 14))

static uint64_t gear[256];

/* The first 256 outputs of SplitMix64 from seed 0. */
__attribute__((constructor)) static void fill_gear(void) {
  uint64_t state = 0;
  for (int index = 0; index < 256; index++) {
    uint64_t mixed = state += UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    gear[index] = mixed ^ (mixed >> 31);
  }
}

static uint32_t smaller(uint32_t a, uint32_t b) { return a < b ? a : b; }

/* Rolls the hash from `at` on. Returns the offset of the first byte that clears `mask`, or else `limit`. */
static inline uint32_t roll(const uint8_t *data, uint32_t at, uint32_t limit, uint64_t mask, uint64_t *state) {
  uint64_t hash = *state;
  const uint8_t *byte = data + at;
#pragma GCC unroll 8
  for (; byte < data + limit; byte++) {
    hash = (hash << 1) + gear[*byte];
    if ((hash & mask) == 0) break;
  }
  *state = hash;
  return (uint32_t)(byte - data);
}

/* The size of the first chunk, or `size` if the data runs out first. */
static uint32_t cut_by_content(const uint8_t *data, uint32_t size) {
  if (size <= CHUNKER_MIN_SIZE) return size;
  uint64_t hash = 0;
  uint32_t normal = smaller(size, NORMAL_SIZE);
  uint32_t cut = roll(data, CHUNKER_MIN_SIZE, normal, STRICT_MASK, &hash);
  return cut < normal ? cut : roll(data, normal, smaller(size, CHUNKER_MAX_SIZE), LOOSE_MASK, &hash);
}

/* Moves a cut back to the start of the character it is in. Invalid text is left for the caller to refuse. */
static uint32_t character_start(const uint8_t *data, uint32_t cut) {
  for (uint32_t back = 0; back <= 3; back++) {
    if ((data[cut - back] & 0xc0) != 0x80) return cut - back;
  }
  return cut;
}

uint32_t chunker_cut(const uint8_t *data, uint32_t size, uint32_t flags, uint32_t *ends, uint32_t capacity) {
  uint32_t count = 0;
  for (uint32_t start = 0; start < size && count < capacity;) {
    uint32_t left = size - start;
    uint32_t cut = flags & CHUNKER_BY_CONTENT ? cut_by_content(data + start, left) : smaller(left, CHUNKER_USUAL_SIZE);
    if (cut == left && !(flags & CHUNKER_LAST)) break;
    if (cut < left && (flags & CHUNKER_TEXT)) cut = character_start(data + start, cut);
    start += cut;
    ends[count++] = start;
  }
  return count;
}
