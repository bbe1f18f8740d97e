const callbacks = new Set<{ run: () => void }>();

function runAll(): void {
  const errors: unknown[] = [];
  // Newest first, so that whatever was built on a handle ends before the handle does.
  for (const callback of [...callbacks].reverse()) {
    try {
      if (callbacks.delete(callback)) callback.run();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** Calls `run` when this thread exits normally. Returns a function that cancels that. */
export function onExit(run: () => void): () => void {
  const callback = { run };
  if (callbacks.size === 0) process.on('exit', runAll);
  callbacks.add(callback);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) process.off('exit', runAll);
  };
}
