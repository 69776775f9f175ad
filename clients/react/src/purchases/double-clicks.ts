/** How long after a click its handler may still be getting round to the purchase. */
const HANDLER_MS = 500;

/**
 * Tells the second click of a double click from a new one. A purchase can be answered between the
 * two, so it is not enough to ask whether one is in flight.
 */
export class DoubleClicks {
  /** Counts the runs of clicks. A double click is one run. */
  run = 0;
  #repeatedAt = -Infinity;

  /** Gives a function that stops listening. */
  listen(): () => void {
    if (typeof document === "undefined") return () => undefined;
    const onClick = ({ detail }: MouseEvent) => {
      if (detail <= 1) this.run += 1;
      this.#repeatedAt = detail > 1 ? Date.now() : -Infinity;
    };
    document.addEventListener("click", onClick, true);
    return () => {
      document.removeEventListener("click", onClick, true);
    };
  }

  /** Whether the click that is being handled repeats the one that began `run`. */
  isRepeating(run: number): boolean {
    return run === this.run && Date.now() - this.#repeatedAt < HANDLER_MS;
  }
}
