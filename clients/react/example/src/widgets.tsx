import type { CurrencyLike, DrawdownError } from "@drawdown/react";
import { formatAmountInput } from "@drawdown/react";
import { type ComponentProps, type ReactNode, useId } from "react";

import { explain } from "./words.js";

export type Tone = "good" | "info" | "warn" | "bad";

export function Card(props: { title: string; aside?: ReactNode; children: ReactNode }) {
  const id = useId();
  return (
    <section className="card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{props.title}</h2>
        {props.aside}
      </header>
      {props.children}
    </section>
  );
}

export function Badge({ tone, children }: { tone?: Tone | undefined; children: ReactNode }) {
  return <span className={`badge ${tone ?? ""}`}>{children}</span>;
}

export function Notice({ tone, children }: { tone: Tone; children: ReactNode }) {
  return (
    <div className={`notice ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      {children}
    </div>
  );
}

export function Loading({ what }: { what: string }) {
  return (
    <p className="empty" role="status">
      Loading {what}…
    </p>
  );
}

export function Empty({ children }: { children: ReactNode }) {
  return <p className="empty">{children}</p>;
}

export function ReadError(props: { what: string; error: DrawdownError; retry: () => unknown }) {
  return (
    <Notice tone="bad">
      <span>
        We could not load {props.what}. {explain(props.error)}
      </span>
      <Button onClick={props.retry}>Try again</Button>
    </Notice>
  );
}

/** A busy button ignores clicks but is not disabled, which would take the focus from it. */
export function Button(props: ComponentProps<"button"> & { isBusy?: boolean }) {
  const { isBusy = false, onClick, ...rest } = props;
  return (
    <button
      type="button"
      {...rest}
      aria-disabled={isBusy}
      onClick={(event) => {
        // By the second click of a double click, the form under the pointer may be another.
        if (isBusy || (rest.type === "submit" && event.detail > 1)) event.preventDefault();
        else onClick?.(event);
      }}
    />
  );
}

interface AmountFieldProps {
  label: string;
  currency: CurrencyLike;
  text: string;
  onChange: (text: string) => void;
  isWrong: boolean;
  placeholder?: string;
}

export function AmountField({
  label,
  currency,
  text,
  onChange,
  isWrong,
  ...rest
}: AmountFieldProps) {
  const id = useId();
  const unit =
    typeof currency === "string"
      ? currency
      : currency[currency.denomination === "money" ? "id" : "name"];
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="with-unit">
        <input
          id={id}
          inputMode="decimal"
          autoComplete="off"
          value={text}
          onChange={(event) => onChange(event.target.value)}
          aria-invalid={isWrong}
          aria-describedby={`${id}-unit ${id}-error`}
          {...rest}
        />
        <span id={`${id}-unit`}>{unit}</span>
      </div>
      {isWrong && (
        <small id={`${id}-error`} className="wrong" role="alert">
          Enter an amount, such as {formatAmountInput(2500, currency)}.
        </small>
      )}
    </div>
  );
}

export function Checkbox(props: {
  label: string;
  isOn: boolean;
  onChange: (isOn: boolean) => void;
}) {
  return (
    <label className="checkbox">
      <input
        type="checkbox"
        checked={props.isOn}
        onChange={(event) => props.onChange(event.target.checked)}
      />
      {props.label}
    </label>
  );
}
