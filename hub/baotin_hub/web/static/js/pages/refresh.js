// Reloads a stored view when the feed says that it has changed.

const DELAY_MS = 1200; // the store is written a moment after the page is told

export function afterChanges(matters, load) {
  let waiting = false;
  return (kind, item) => {
    if (waiting || !(kind === "link" || kind === "session" || matters(kind, item))) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      load().catch(() => {}); // the old view stays, and a banner tells what is wrong
    }, DELAY_MS);
  };
}
