import { threadRoster } from '../../session/browse/thread-roster.js';
import type { Debugger } from '../../session/debugger.js';
import { frameTuple } from './frames.js';
import { record } from './records.js';
import { librariesOf, libraryTuple } from './symbols.js';
import { GROUP, processId, selectedThreadId } from './threads.js';

/** Tells the client of the threads and libraries that come and go as dumps are opened and closed. */
export class Notifications {
  private core: string | undefined;
  private farewells: string[] = [];

  constructor(private readonly session: Debugger) {}

  /** The records for what has changed since the last call. */
  changes(): string[] {
    const { session, farewells } = this;
    if (session.files.core === this.core) return [];
    this.core = session.files.core;
    this.farewells = [];
    if (this.core === undefined) return farewells;
    const threads = [...threadRoster(session).byId.keys()].map((id) => ({ id, 'group-id': GROUP }));
    const libraries = librariesOf(session).map((module) => libraryTuple(session, module, false));
    this.farewells = [
      ...libraries.map((library) => record('=library-unloaded', { ...library, 'symbols-loaded': undefined })),
      ...threads.map((thread) => record('=thread-exited', thread)),
      record('=thread-group-exited', { id: GROUP }),
    ];
    return [
      ...farewells,
      record('=thread-group-started', { id: GROUP, pid: processId(session) }),
      ...threads.map((thread) => record('=thread-created', thread)),
      ...libraries.map((library) => record('=library-loaded', library)),
    ];
  }

  /** `head` is that of a record which names the selected thread in the field `idName`. */
  selection(head = '=thread-selected', idName = 'id'): string[] {
    const { session } = this;
    const id = selectedThreadId(session);
    const frame = session.frame && frameTuple(session, session.frame, true);
    return id === undefined ? [] : [record(head, { [idName]: id, frame })];
  }
}
