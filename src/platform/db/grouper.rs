//! Gathers calls that arrive together into groups, so that they share the cost of one piece of work.
//!
//! A call that finds nothing running starts at once, as a group of one. Those that come while it
//! runs form the next group. So groups grow with the load, and no call waits for others to join it.

use std::collections::VecDeque;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::sync::oneshot;

use crate::types::error::{Error, Result};

/// The most items in a group, unless one call has more by itself.
const MAX_ITEMS: usize = 1000;

/// A group this large gains little by growing. It starts at once, and no other group waits for it.
pub(super) const MANY_ITEMS: usize = 200;

/// A call waits this long for a running group, and then starts another beside it.
const PATIENCE: Duration = Duration::from_millis(20);

/// Takes a group's inputs, and gives an output for each in the same order.
type Work<I, O> = Box<dyn Fn(Vec<I>) -> BoxFuture<'static, Result<Vec<O>>> + Send + Sync>;

pub(crate) struct Grouper<I, O> {
    work: Work<I, O>,
    max_running: usize,
    queue: Mutex<Queue<I, O>>,
}

struct Queue<I, O> {
    waiting: VecDeque<Call<I, O>>,
    waiting_items: usize,
    running: usize,
    /// Those of the running groups that have few items, and so will soon be done.
    running_small: usize,
}

struct Call<I, O> {
    input: I,
    items: usize,
    arrived_at: Instant,
    reply: oneshot::Sender<Result<O>>,
}

impl<I: Send + 'static, O: Send + 'static> Grouper<I, O> {
    pub(crate) fn new(
        max_running: usize,
        work: impl Fn(Vec<I>) -> BoxFuture<'static, Result<Vec<O>>> + Send + Sync + 'static,
    ) -> Arc<Self> {
        let queue =
            Queue { waiting: VecDeque::new(), waiting_items: 0, running: 0, running_small: 0 };
        Arc::new(Self { work: Box::new(work), max_running, queue: Mutex::new(queue) })
    }

    /// The work starts after this is called, so it sees all that was committed before. If it fails,
    /// each call of the group gets the error. Dropping this future leaves the others unharmed.
    pub(crate) async fn call(self: &Arc<Self>, input: I, items: usize) -> Result<O> {
        let (reply, mut answer) = oneshot::channel();
        {
            let mut queue = self.queue();
            queue.waiting.push_back(Call { input, items, arrived_at: Instant::now(), reply });
            queue.waiting_items += items;
            self.start_groups(&mut queue);
        }
        let answer = match tokio::time::timeout(PATIENCE, &mut answer).await {
            Ok(answer) => answer,
            Err(_) => {
                self.start_groups(&mut self.queue());
                answer.await
            }
        };
        answer.unwrap_or_else(|_| {
            Err(Error::Failed("the work panicked, and the log says where".into()))
        })
    }

    fn queue(&self) -> MutexGuard<'_, Queue<I, O>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_groups(self: &Arc<Self>, queue: &mut Queue<I, O>) {
        while queue.running < self.max_running && queue.is_ready() {
            let (group, items) = queue.take_group();
            if !group.is_empty() {
                let is_small = items < MANY_ITEMS;
                queue.running += 1;
                queue.running_small += usize::from(is_small);
                tokio::spawn(self.clone().run(group, is_small));
            }
        }
    }

    /// It is boxed because it starts the next run of itself.
    fn run(self: Arc<Self>, group: Vec<Call<I, O>>, is_small: bool) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            let (inputs, mut replies): (Vec<_>, Vec<_>) =
                group.into_iter().map(|call| (call.input, call.reply)).unzip();
            let abandoned = async {
                for reply in &mut replies {
                    reply.closed().await;
                }
            };
            let outcome = tokio::select! {
                biased;
                () = abandoned => None,
                outcome = AssertUnwindSafe((self.work)(inputs)).catch_unwind() => outcome.ok(),
            };
            {
                let mut queue = self.queue();
                queue.running -= 1;
                queue.running_small -= usize::from(is_small);
                self.start_groups(&mut queue);
            }
            match outcome {
                Some(Ok(outputs)) => {
                    replies
                        .into_iter()
                        .zip(outputs)
                        .for_each(|(to, output)| _ = to.send(Ok(output)));
                }
                Some(Err(error)) => {
                    replies.into_iter().for_each(|to| _ = to.send(Err(alike(&error))))
                }
                None => {}
            }
        })
    }
}

impl<I, O> Queue<I, O> {
    fn is_ready(&self) -> bool {
        self.waiting.front().is_some_and(|first| {
            self.running_small == 0
                || self.waiting_items >= MANY_ITEMS
                || first.arrived_at.elapsed() >= PATIENCE
        })
    }

    /// Also counts the group's items. Calls whose callers have given up are left out.
    fn take_group(&mut self) -> (Vec<Call<I, O>>, usize) {
        let (mut group, mut items) = (Vec::new(), 0);
        while let Some(call) =
            self.waiting.pop_front_if(|next| items == 0 || items + next.items <= MAX_ITEMS)
        {
            self.waiting_items -= call.items;
            if !call.reply.is_closed() {
                items += call.items;
                group.push(call);
            }
        }
        (group, items)
    }
}

/// Stands in for `error`, which cannot be cloned. An outage stays an outage and contention stays
/// contention, so callers retry in the same way.
pub(super) fn alike(error: &Error) -> Error {
    let text = error.to_string();
    if error.is_outage() {
        let cause = text.strip_prefix("database: ").unwrap_or(&text);
        Error::Database(sqlx::Error::Io(std::io::Error::other(cause)))
    } else if error.is_contention() {
        Error::Raced("records")
    } else {
        Error::Failed(text)
    }
}
