/* SAGE's C interface. Generated from src/c.rs: SAGE_BLESS=1 cargo test -p sage-ffi */

#ifndef SAGE_H
#define SAGE_H

#include <stdint.h>

/**
 * What a check decides.
 */
typedef enum SageVerdict {
  /**
   * The call was wrong.
   */
  SAGE_VERDICT_ERROR = -1,
  /**
   * Passed at a checkpoint: send the flit over the next segment.
   */
  SAGE_VERDICT_ADVANCE = 0,
  /**
   * Passed at the destination.
   */
  SAGE_VERDICT_ACCEPT = 1,
  /**
   * Failed: send a NACK back, then the flit over the same segment again.
   */
  SAGE_VERDICT_REPLAY = 2,
  /**
   * Failed with no replay left.
   */
  SAGE_VERDICT_DROP = 3,
} SageVerdict;

/**
 * A mesh with its faults, its policy and its sources' tables. Use it from one thread at a time.
 */
typedef struct SageModel SageModel;

/**
 * One original on its way. It may outlive its model.
 */
typedef struct SagePacket SagePacket;

/**
 * The stretch that a packet is to cross next.
 */
typedef struct SageSegment {
  /**
   * The router that holds the snapshot, as `y * width + x`.
   */
  uint32_t from;
  /**
   * The router that checks.
   */
  uint32_t to;
  /**
   * The links between them; 0 if the packet needs no further check.
   */
  uint32_t hops;
} SageSegment;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Why the latest failing call of this thread failed. The text lasts until the next one fails.
 */
const char *sage_last_error(void);

/**
 * The model of a scenario, given as TOML text; "" gives the paper's. Its traffic keys are unused.
 *
 * # Safety
 * `scenario` is null or a string that ends in a zero byte.
 */
struct SageModel *sage_model_new(const char *scenario);

/**
 * Frees a model from `sage_model_new`. Null is ignored.
 */
void sage_model_free(struct SageModel *model);

/**
 * Plans the next original, from router `src` to router `dst`. Originals are numbered from 0 in
 * the order of these calls, which must be the order of their generation.
 */
struct SagePacket *sage_packet_new(struct SageModel *model, uint32_t src, uint32_t dst);

/**
 * Frees a packet from `sage_packet_new`. Null is ignored.
 */
void sage_packet_free(struct SagePacket *packet);

/**
 * The segment that `packet` is to cross next. It has no hops for a self-send, after the packet
 * has been accepted or dropped, or if `packet` is null.
 */
struct SageSegment sage_packet_segment(const struct SagePacket *packet);

/**
 * Checks `packet` at the end of its segment.
 */
enum SageVerdict sage_packet_check(struct SagePacket *packet);

/**
 * The delivered quality of `packet`, from 0 (dropped) to 1; NaN until it has its outcome.
 */
double sage_packet_quality(const struct SagePacket *packet);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SAGE_H */
