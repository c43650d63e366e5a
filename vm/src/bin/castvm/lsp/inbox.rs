//! What the server waits for: the client's messages, and the verdicts on casts.
//!
//! One thread reads messages, so that the server can see what is ahead of the one that it handles. Another runs the flow
//! analysis, which on a large text takes longer than an edit may wait.

use super::transport::{self, Message};
use castvm::internal::Analysis;
use serde_json::Value;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Weak};
use std::time::Instant;
use std::{io, thread};

pub enum Event {
    Message(Message),
    /// Some analysis has judged its casts.
    Judged,
    InputEnded,
}

pub struct Inbox {
    events: Receiver<Event>,
    /// The events that have been received, and not yet taken.
    queue: VecDeque<Event>,
    to_judge: Sender<Weak<Analysis>>,
}

impl Inbox {
    pub fn open() -> Inbox {
        let (sender, events) = channel();
        let (to_judge, analyses) = channel();
        let judge_sender = sender.clone();
        thread::spawn(move || read_messages(&sender));
        thread::spawn(move || judge_casts(analyses, &judge_sender));
        Inbox { events, queue: VecDeque::new(), to_judge }
    }

    /// The next event, if one has come.
    pub fn poll(&mut self) -> Option<Event> {
        self.queue.extend(self.events.try_iter());
        self.queue.pop_front()
    }

    pub fn wait(&mut self) -> Event {
        self.poll().or_else(|| self.events.recv().ok()).unwrap_or(Event::InputEnded)
    }

    /// Whether the client has already sent the cancellation of a request.
    pub fn is_cancelled(&self, id: &Value) -> bool {
        self.queue.iter().any(|event| {
            matches!(event, Event::Message(Message::Notification { method, params })
                if method == "$/cancelRequest" && params["id"] == *id)
        })
    }

    /// Has the analysis judge its casts, and waits for that until the deadline.
    pub fn judge(&mut self, analysis: &Arc<Analysis>, deadline: Instant) {
        self.to_judge.send(Arc::downgrade(analysis)).ok();
        while !analysis.has_judged_casts() {
            match self.events.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(event) => self.queue.push_back(event),
                Err(_) => return,
            }
        }
    }
}

fn read_messages(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    while let Some(message) = transport::read(&mut input) {
        events.send(Event::Message(message)).ok();
    }
    events.send(Event::InputEnded).ok();
}

/// An edit drops its document's analysis, so one that is stale by its turn is skipped.
fn judge_casts(analyses: Receiver<Weak<Analysis>>, events: &Sender<Event>) {
    for analysis in analyses.into_iter().filter_map(|analysis| analysis.upgrade()) {
        analysis.casts();
        events.send(Event::Judged).ok();
    }
}
