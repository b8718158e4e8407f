// The messages between the page and its workers. src/web defines them.

export interface Progress {
  stage: string;
  done: number;
  total: number;
  fraction: number;
}
export interface Table {
  caption: string;
  header: string[];
  rows: string[][];
}
export interface Panel {
  name: string;
  tables: Table[];
  figures: Uint8Array[];
}

/** `cure` is what a button says, and the problem that it runs. */
export interface Note {
  text: string;
  is_doubt: boolean;
  cure: [label: string, problem: string] | null;
}

export interface Snapshot {
  progress: Progress;
  seconds_left?: number | null;
  verdict: string;
  proved: string | null;
  accepted: boolean | null;
  tested: boolean;
  history: string;
  facts: [string, string][];
  notes: Note[];
  panels: Panel[];
  saved: string;
  sweep: string | null;
  was_stopped: boolean;
}

export interface Matrix {
  place: string;
  size: [number, number];
  rows: string[][];
}

export interface Quantity {
  name: string;
  label: string;
  value: number;
  unit: string | null;
}

export interface Inspection {
  is_result: boolean;
  document: string | null;
  readable: string | null;
  error: [place: string, message: string] | null;
  training_samples: number;
  test_samples: number;
  seconds: number;
  terms: [factor: string | null, operator: string | null][];
  matrices: Matrix[];
  fingerprint: string;
  quantities: Quantity[];
  baselines: [name: string, label: string, refusal: string | null][];
}

/** A run's news. It has ended when `ended` is set, and badly if there is also an `error`. */
export interface Update {
  task: number;
  snapshot: Snapshot;
  ended: boolean;
  error?: string;
}

/** A problem while it is edited: any key may be missing or wrong. */
export type Problem = Record<string, any>;
export type Path = (string | number)[];

export interface Card {
  id: string;
  name: string;
  physics: string;
  source?: string;
  claim: { text: string };
  published?: number;
}
export interface Stored {
  id: string;
  title: string;
  text: string;
  time: number;
  lineage: string[];
}

/** `text` is a result's `testing.sweep`, made on `problem`. `problems` are those at whose results it is shown. */
export interface HeldSweep {
  problem: string;
  text: string;
  problems: string[];
}

/** `saved` is the result, `problem` what the editor held, and `seconds` what the pulse has cost. */
export interface Kept {
  id: string;
  lineage: string[];
  problem: string;
  saved: string;
  seconds: number;
  time: number;
  sweep?: HeldSweep;
}

export interface View {
  tab: string;
  sliders: string[];
}

/** A field that may be zero may also be empty. */
export interface Question {
  key: string;
  label: string;
  value: number | string;
  unit?: string;
  choices?: string[];
  hint?: string;
  mayBeZero?: boolean;
  isSigned?: boolean;
}
export type Answers = Record<string, any>;
export interface Template {
  id: string;
  name: string;
  about: string;
  questions: Question[];
  write: (answers: Answers) => Problem;
}
