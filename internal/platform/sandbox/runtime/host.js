/**
 * The worker's own functions. Nothing that comes through them is trusted, so a function gains nothing by changing this runtime.
 * @param {string} name
 * @returns {(text: string) => string}
 */
function take(name) {
  const given = Reflect.get(globalThis, name);
  Reflect.deleteProperty(globalThis, name);
  return given;
}

export const [input, send, log, finish, fail, sortKey] = ["input", "ask", "log", "finish", "fail", "sortKey"].map((name) => take(`__${name}`));

/**
 * The number of each refusal that the server gave, by the error that was thrown for it.
 * @type {WeakMap<object, number>}
 */
export const refusals = new WeakMap();

/**
 * Asks the server, which answers with the caller's permissions.
 * @template Answer
 * @param {object} question
 * @returns {Answer}
 */
export function ask(question) {
  const { answer, refusal } = JSON.parse(send(JSON.stringify(question)));
  if (!refusal) return answer;
  const error = Object.assign(new Error(refusal.message), { name: refusal.name, errorName: refusal.name });
  refusals.set(error, refusal.number);
  throw error;
}

/**
 * @param {string} what
 * @returns {never}
 */
export function unsupported(what) {
  throw new Error(`${what} is not supported by Ambit.`);
}

/**
 * Refuses an option that would otherwise be ignored.
 * @param {object} options
 * @param {string[]} known
 */
export function checkOptions(options, known) {
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name)) unsupported(`The option ${name}`);
  }
}
