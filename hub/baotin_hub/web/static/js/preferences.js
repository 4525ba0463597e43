// Choices kept in this browser. Storage may be forbidden; the page works without it.

export function recall(key, fallback) {
  try {
    return JSON.parse(localStorage.getItem(`baotin.1.${key}`)) ?? fallback;
  } catch {
    return fallback;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(`baotin.1.${key}`, JSON.stringify(value));
  } catch {
    // The choice then lasts until the page is closed.
  }
}
