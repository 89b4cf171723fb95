import { pageUser } from "../dom.js";
import { merge } from "./merge.js";

/**
 * A file's unsaved text, and what the repository had when that was written. Null is no file.
 * @typedef {{base: string | null, text: string | null}} Draft
 */

/** The repository's files, with the user's unsaved changes. Those are kept in the browser, each under its own key, so that two tabs lose nothing of each other's. */
export class Drafts {
  /** @type {Map<string, string | null>} */
  changes = new Map();
  /** The files in which a newer commit changed the same lines. @type {string[]} */
  conflicts = [];
  /** Set when the browser refused to keep a change. */
  atRisk = false;

  /**
   * @param {string} repository
   * @param {Record<string, string>} committed
   */
  constructor(repository, committed) {
    this.prefix = `draft ${pageUser} ${repository} `;
    this.committed = new Map(Object.entries(committed));
    try {
      for (const key of Object.keys(localStorage)) {
        if (key.startsWith(this.prefix)) this.recover(key.slice(this.prefix.length), JSON.parse(localStorage.getItem(key) ?? ""));
      }
    } catch {
      this.atRisk = true;
    }
  }

  /**
   * @param {string} path
   * @param {Draft} draft
   */
  recover(path, { base, text }) {
    const theirs = this.committed.get(path) ?? null;
    // Between a deletion and an edit, the edit wins.
    if (theirs === base || theirs === null || text === null) {
      this.set(path, theirs === base ? text : (text ?? theirs));
      return;
    }
    const { merged, conflict } = merge(base ?? "", text, theirs);
    if (conflict) this.conflicts.push(path);
    this.set(path, merged);
  }

  /** @param {string} path */
  get(path) {
    return (this.changes.has(path) ? this.changes.get(path) : this.committed.get(path)) ?? null;
  }

  /**
   * @param {string} path
   * @param {string | null} text
   */
  set(path, text) {
    const base = this.committed.get(path) ?? null;
    if (text === base) this.changes.delete(path);
    else this.changes.set(path, text);
    try {
      if (text === base) localStorage.removeItem(this.prefix + path);
      else localStorage.setItem(this.prefix + path, JSON.stringify({ base, text }));
    } catch {
      this.atRisk = true;
    }
  }

  /** Includes those that are deleted and not yet committed. */
  paths() {
    return [...new Set([...this.committed.keys(), ...this.changes.keys()])].sort();
  }
}
