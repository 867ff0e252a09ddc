/**
 * How many rows to take at a time: few at first, and more as long as that is quick. Blocks are sized by time, because
 * cheap rows need large ones, and costly rows need small ones to be spread evenly and to arrive soon.
 */
import { BLOCK_BYTES, BLOCK_ROWS, type Blocks, type RowBlock } from "./rows.js";

const TARGET_MS = 20;

export class BlockSizer {
  rows: number;
  private began = 0;

  constructor(
    private readonly least: number,
    private readonly most = BLOCK_ROWS,
  ) {
    this.rows = least;
  }

  begin(): void {
    this.began = performance.now();
  }

  /** The work since `begin` was for these rows. */
  end({ length, bytes }: RowBlock): void {
    const fitting = length * Math.min(TARGET_MS / (performance.now() - this.began), BLOCK_BYTES / bytes.length);
    this.rows = Math.max(Math.min(Math.floor(fitting), 4 * this.rows, this.most), this.least);
  }
}

/**
 * Lets several read `input`, each row going to one of them. A reader takes no more than it will soon have used,
 * so that even a few costly rows are shared out.
 */
export function shareOut(input: Blocks): Blocks {
  async function* slices(): AsyncGenerator<RowBlock | undefined, void, number> {
    let wanted = yield undefined;
    for await (const block of input) {
      for (let from = 0, to = 0; from < block.length; from = to) {
        to = from + wanted;
        wanted = yield block.slice(from, to);
      }
    }
  }
  const shared = slices();
  void shared.next();
  return {
    async *[Symbol.asyncIterator]() {
      for (const sizer = new BlockSizer(1); ; ) {
        const { value: block } = await shared.next(sizer.rows);
        if (!block) return;
        sizer.begin();
        yield block;
        sizer.end(block);
      }
    },
  };
}
