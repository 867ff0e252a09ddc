/** The C agent's own native calls: libc, and native/agent. Importing this sets the process up. */
import koffi from "koffi";
import { Journal } from "../../../agents/protocol/frames.js";
import { requireInstalled } from "../../../base/installed.js";

// Routines run on a stack of koffi's making; they expect the usual 8 MiB.
koffi.config({ ...koffi.config(), sync_stack_size: 8 << 20 });

const libc = koffi.load("libc.so.6");
const support = koffi.load(requireInstalled("native/libagent.so"));

export const channelFd = support.func("int extgate_agent_start()")() as number;
if (channelFd < 0) throw new Error("cannot reserve address space or a descriptor for the agent");
support.func("void extgate_redirect_copied_variables()")();

export const allocate = libc.func("void *calloc(size_t count, size_t size)") as (count: number, size: number) => bigint;
export const copyFrom = libc.func("void memcpy(void *to, const void *from, size_t size)") as (
  to: bigint,
  from: bigint,
  size: number,
) => void;
export const stringLength = libc.func("size_t strnlen(const void *text, size_t most)") as (
  text: bigint,
  most: number,
) => number;
const createMemoryFile = libc.func("int memfd_create(const char *name, uint32_t flags)");
export const memoryFile = (): number => createMemoryFile("extgate-stub", 0) as number;
export const exitNow = libc.func("void _exit(int status)") as (status: number) => void;

export const guardedBuffer = support.func("void *extgate_guarded_buffer(uint32_t index)") as (index: number) => bigint;
export const rearmBuffers = support.func("void extgate_rearm_buffers()") as () => void;
export const endRun = support.func("void extgate_end_run()") as () => void;

export const expectLibrary = support.func("void extgate_expect_library(const char *path)") as (path: string) => void;
export const copyNewObjects: bigint = support.symbol("extgate_copy_new_objects");
export const copiedObjects = support.func("const char *extgate_copied_objects()") as () => string;

/** Native memory as a Buffer, with no copy. */
export function memoryAt(address: bigint, size: number): Buffer {
  return Buffer.from(koffi.view(address, size));
}

export const journal = memoryAt(support.func("void *extgate_map_journal()")() as bigint, Journal.bytes);

export const Alarm = { forked: 0, overrun: 1 } as const;
export const alarms = new Int32Array(koffi.view(support.symbol("extgate_alarms"), 8));
