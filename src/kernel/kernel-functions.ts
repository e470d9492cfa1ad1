import type { CallContext, ConvenienceFunction } from '../expr/convenience.js';
import { decayed, integerOf } from '../expr/conversions.js';
import { textOf } from '../expr/text-of.js';
import type { Thread } from '../unwind/thread.js';
import { attempt, DebuggerError } from '../util/errors.js';
import { contains } from '../util/sorted.js';
import { perCpuTemplate } from './cpus.js';
import type { KernelThreads } from './kernel-threads.js';
import type { Kernel } from './kernel.js';
import { listTasks } from './tasks.js';
import { offsetOf } from '../types/members.js';
import { typeName } from '../types/type-name.js';
import { bare, type Type } from '../types/type.js';
import { Value } from '../values/value.js';

/** The thread is the selected one. Without a kernel, `requireKernel` throws. */
export interface KernelSelection {
  readonly thread: Thread | undefined;
  requireKernel(): KernelThreads;
}

/** The struct that a type's name stands for. The name may be that of a pointer to it. */
export function containerType(named: Type): Type {
  const inner = bare(named);
  return inner.kind === 'pointer' ? inner.target : named;
}

/** That struct, and where a member is in it. */
export function containerLayout(named: Type, member: string): { type: Type; offset: bigint } {
  const type = containerType(named);
  const offset = offsetOf(type, member);
  if (offset === undefined) throw new DebuggerError(`There is no member named ${member} in ${typeName(type)}.`);
  return { type, offset: BigInt(offset) };
}

function selectedCpu(selection: KernelSelection): number {
  const { cpu, task } = selection.requireKernel().describe(selection.thread);
  return cpu ?? task?.cpu ?? 0;
}

/** Adding a CPU's offset to an ordinary variable's address would give another variable's bytes. */
function requirePerCpu(kernel: Kernel, variable: Value): void {
  const { name, address, minimal } = kernel.program.symbolAt(variable.requireAddress()) ?? {};
  if (address === undefined || address !== variable.address) return;
  if (kernel.modules.some(({ perCpuRange }) => perCpuRange && contains(perCpuRange, address))) return;
  const template = perCpuTemplate(kernel);
  const isOrdinary = minimal
    ? minimal.size === variable.size && minimal.section?.name !== '.data..percpu'
    : template && !contains(template, address);
  if (isOrdinary) throw new DebuggerError(`${name} is not a per-CPU variable.`);
}

/** The functions of the kernel's own GDB scripts. `$container_of` also works in a process. */
export function kernelFunctions(selection: KernelSelection): ConvenienceFunction[] {
  const text = (value: Value, { options }: CallContext): string => textOf(value, options.printers);
  const onCpu = (object: Value, cpu: Value | undefined): Value => {
    const number = cpu ? Number(integerOf(cpu)) : selectedCpu(selection);
    return Value.at(
      object.space,
      object.type,
      selection.requireKernel().kernel.cpus.perCpu(object.requireAddress(), number),
    );
  };
  return [
    {
      name: 'container_of',
      parameters: ['pointer', '"type"', '"member"'],
      call([pointer, named, member], context) {
        const { type, offset } = containerLayout(context.type(text(named, context)), text(member, context));
        return Value.ofInteger(pointer.space, pointer.builtins.pointerTo(type), decayed(pointer).toBigInt() - offset);
      },
    },
    {
      name: 'lx_per_cpu',
      parameters: ['variable', '[cpu]'],
      call([given, cpu], context) {
        const isName = given.address === undefined && bare(given.type).kind === 'array';
        const variable = isName ? context.evaluate(text(given, context)) : given;
        requirePerCpu(selection.requireKernel().kernel, variable);
        return onCpu(variable, cpu);
      },
    },
    {
      name: 'lx_per_cpu_ptr',
      parameters: ['pointer', '[cpu]'],
      call: ([pointer, cpu]) => onCpu(pointer.dereference(), cpu).pointer(),
    },
    {
      name: 'lx_current',
      parameters: ['[cpu]'],
      call([cpu]) {
        const threads = selection.requireKernel();
        const { kernel } = threads;
        const selected = cpu ? undefined : threads.describe(selection.thread).task;
        const number = cpu ? Number(integerOf(cpu)) : selectedCpu(selection);
        return selected?.value ?? kernel.object('task_struct', kernel.cpus.currentTask(number)).value;
      },
    },
    {
      name: 'lx_task_by_pid',
      parameters: ['pid'],
      call([pid]) {
        const wanted = Number(integerOf(pid));
        const task = listTasks(selection.requireKernel().kernel).find(
          (candidate) => attempt(() => candidate.pid) === wanted,
        );
        if (!task) throw new DebuggerError(`No task has the ID ${wanted}.`);
        return task.value;
      },
    },
    {
      name: 'lx_module',
      parameters: ['"name"'],
      call([name], context) {
        const wanted = text(name, context);
        const module = selection.requireKernel().kernel.modules.find((candidate) => candidate.name === wanted);
        if (!module) throw new DebuggerError(`No module named ${wanted} is loaded.`);
        return module.value;
      },
    },
  ];
}
