/** How long after a click its handler may still be getting round to the purchase. */
const HANDLER_MS = 500;

/**
 * Tells the second click of a double click from a new one. A purchase can be answered between the
 * two, so it is not enough to ask whether one is in flight. A key that is held down clicks again
 * and again, and counts alike.
 */
export class DoubleClicks {
  /** Counts the runs of clicks. A double click is one run. */
  run = 0;
  #repeatedAt = -Infinity;

  /** Gives a function that stops listening. */
  listen(): () => void {
    if (typeof document === "undefined") return () => undefined;
    let isKeyHeld = false;
    const onKey = ({ repeat }: KeyboardEvent) => {
      isKeyHeld = repeat;
    };
    const onClick = ({ detail }: MouseEvent) => {
      // A click that a key made has a detail of zero.
      const isRepeat = detail === 0 ? isKeyHeld : detail > 1;
      if (!isRepeat) this.run += 1;
      this.#repeatedAt = isRepeat ? Date.now() : -Infinity;
    };
    document.addEventListener("keydown", onKey, true);
    document.addEventListener("keyup", onKey, true);
    document.addEventListener("click", onClick, true);
    return () => {
      document.removeEventListener("keydown", onKey, true);
      document.removeEventListener("keyup", onKey, true);
      document.removeEventListener("click", onClick, true);
    };
  }

  /** Whether the click that is being handled repeats the one that began `run`. */
  isRepeating(run: number): boolean {
    return run === this.run && Date.now() - this.#repeatedAt < HANDLER_MS;
  }
}
