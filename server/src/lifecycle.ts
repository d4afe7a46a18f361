import {
  type Connection,
  ErrorCodes,
  Message,
  type MessageStrategy,
  ResponseError,
} from 'vscode-languageserver/node.js';

/** The library can refuse a request only from a handler, so one that comes at the wrong time is sent to this one. */
const REFUSED = '$/afterimage/refused';

/** Holds the client to the protocol's order: `initialize` first, and after `shutdown` nothing but `exit`. */
export class Lifecycle implements MessageStrategy {
  private phase: 'new' | 'serving' | 'shut down' = 'new';

  refuseOn(connection: Connection): void {
    connection.onRequest(REFUSED, () =>
      this.phase === 'new'
        ? new ResponseError(ErrorCodes.ServerNotInitialized, "The first request must be 'initialize'.")
        : new ResponseError(ErrorCodes.InvalidRequest, `The server is already ${this.phase}.`),
    );
  }

  handleMessage(message: Message, next: (message: Message) => void): void {
    if (Message.isNotification(message))
      return this.phase === 'serving' || message.method === 'exit' ? next(message) : undefined;
    if (!Message.isRequest(message)) return next(message);
    const isDue = this.phase === (message.method === 'initialize' ? 'new' : 'serving');
    if (isDue && message.method === 'initialize') this.phase = 'serving';
    if (isDue && message.method === 'shutdown') this.phase = 'shut down';
    next(isDue ? message : ({ ...message, method: REFUSED } as Message));
  }
}
