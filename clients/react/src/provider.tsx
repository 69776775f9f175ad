import {
  createContext,
  type ReactNode,
  useContext,
  useEffect,
  useInsertionEffect,
  useReducer,
  useState,
} from "react";

import type { GetToken } from "./portal/tokens.js";
import { Session } from "./session.js";

export interface DrawdownProviderProps {
  /** Where the daemon is, without `/portal`. An empty string means the page's own origin. */
  baseUrl: string;
  /** Called when a token is first needed, and again when it has expired. */
  getToken: GetToken;
  children?: ReactNode;
}

const SessionContext = createContext<Session | null>(null);

/** Holds the portal token of one customer. Another customer's token starts it afresh. */
export function DrawdownProvider(props: DrawdownProviderProps) {
  const [customers, onCustomerChange] = useReducer((count: number) => count + 1, 0);
  const key = `${customers} ${props.baseUrl}`;
  return <SessionProvider key={key} {...props} onCustomerChange={onCustomerChange} />;
}

function SessionProvider(props: DrawdownProviderProps & { onCustomerChange: () => void }) {
  const { baseUrl, getToken, onCustomerChange, children } = props;
  const [session] = useState(() => new Session(baseUrl, getToken, onCustomerChange));
  // This runs before the children's effects, which may send a request.
  useInsertionEffect(() => {
    session.setGetToken(getToken);
  }, [session, getToken]);
  useEffect(() => session.mount(), [session]);
  return <SessionContext.Provider value={session}>{children}</SessionContext.Provider>;
}

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("Drawdown's hooks need a <DrawdownProvider> above them");
  return session;
}
