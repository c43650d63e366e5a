//! The protocol's life cycle, and the choice of what to work on.
//!
//! Messages are handled in order. An edit only changes the text, which is analysed when a request needs it, or when no
//! message waits. So a burst of edits costs one analysis.
//!
//! The casts are judged on another thread. If that is slow, the errors are published first, and a request that needs the
//! verdicts *waits* while later messages are handled. The next edit refuses it, as stale.

use super::answers::{self, Client, Question, parse};
use super::document::Document;
use super::inbox::{Event, Inbox};
use super::transport::{INVALID_REQUEST, Message, Refusal, Request, notify, respond};
use castvm::internal::Analysis;
use castvm::report::editor;
use lsp_types::error_codes::{CONTENT_MODIFIED, REQUEST_CANCELLED, SERVER_NOT_INITIALIZED};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, LogMessageParams, MessageType,
    PublishDiagnosticsParams, Uri,
};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long the errors are held back, from the start of an analysis, so that the doubts can be published with them.
const PATIENCE: Duration = Duration::from_millis(50);

const PUBLISH: &str = "textDocument/publishDiagnostics";

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Uninitialised,
    Serving,
    ShutDown,
}

pub struct Server {
    inbox: Inbox,
    stage: Stage,
    client: Client,
    /// By the text of the URI.
    files: BTreeMap<String, OpenFile>,
}

struct OpenFile {
    document: Document,
    /// `None` from an edit until the next analysis.
    analysis: Option<Arc<Analysis>>,
    /// Whether the diagnostics of this version have been published with their doubts.
    is_settled: bool,
    /// The requests that wait for the verdicts, each with its id.
    waiting: Vec<(Value, Question)>,
}

impl Server {
    pub fn start() -> Server {
        let client = Client::of(&Value::Null);
        Server { inbox: Inbox::open(), stage: Stage::Uninitialised, client, files: BTreeMap::new() }
    }

    /// Serves until `exit` or the end of the input, and says how far the client had got.
    pub fn serve(mut self) -> io::Result<Stage> {
        loop {
            match self.next_event()? {
                Event::InputEnded => return Ok(self.stage),
                Event::Message(Message::Notification { method, .. }) if method == "exit" => return Ok(self.stage),
                Event::Message(Message::Notification { method, params }) => self.notification(&method, params)?,
                Event::Message(Message::Request(request)) => self.request(request)?,
                Event::Message(Message::Malformed { id, refusal }) => respond(&id, Err(refusal))?,
                Event::Judged => {
                    for file in self.files.values_mut() {
                        file.settle_if_judged(self.client)?;
                    }
                }
            }
        }
    }

    /// Until there is an event, this analyses the files that have been edited.
    fn next_event(&mut self) -> io::Result<Event> {
        for file in self.files.values_mut().filter(|file| file.analysis.is_none()) {
            if let Some(event) = self.inbox.poll() {
                return Ok(event);
            }
            file.analyse(&mut self.inbox, self.client)?;
        }
        Ok(self.inbox.wait())
    }

    fn request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        let result = match (self.stage, method.as_str()) {
            (Stage::Uninitialised, "initialize") => {
                self.stage = Stage::Serving;
                self.client = Client::of(&params);
                Ok(self.client.greeting())
            }
            (Stage::Uninitialised, _) => Err(Refusal::new(SERVER_NOT_INITIALIZED, "`initialize` must come first")),
            (Stage::ShutDown, _) => Err(Refusal::new(INVALID_REQUEST, "the server has shut down")),
            (Stage::Serving, "initialize") => Err(Refusal::new(INVALID_REQUEST, "the server is already initialized")),
            (Stage::Serving, "shutdown") => {
                self.shut_down()?;
                Ok(Value::Null)
            }
            _ if self.inbox.is_cancelled(&id) => Err(cancellation()),
            _ => match Question::parse(&method, &params) {
                Ok((question, uri)) => return self.ask(id, question, &uri),
                Err(refusal) => Err(refusal),
            },
        };
        respond(&id, result)
    }

    /// Finishes all the work first, so that a client which sends its messages at once gets every answer.
    fn shut_down(&mut self) -> io::Result<()> {
        self.stage = Stage::ShutDown;
        for file in self.files.values_mut() {
            file.analyse(&mut self.inbox, self.client)?.casts();
            file.settle_if_judged(self.client)?;
        }
        Ok(())
    }

    fn ask(&mut self, id: Value, question: Question, uri: &Uri) -> io::Result<()> {
        let Some(file) = self.files.get_mut(uri.as_str()) else { return respond(&id, Ok(Value::Null)) };
        let analysis = file.analyse(&mut self.inbox, self.client)?;
        if question.needs_casts() && !file.is_settled {
            file.waiting.push((id, question));
            return Ok(());
        }
        respond(&id, Ok(question.answer(&file.document, &analysis, self.client)))
    }

    /// A notification has no response, so a malformed one is logged.
    fn notification(&mut self, method: &str, params: Value) -> io::Result<()> {
        let handled = match method {
            _ if self.stage != Stage::Serving => return Ok(()),
            "textDocument/didOpen" => parse(params).map(|params| self.open(params)),
            "textDocument/didChange" => parse(params).map(|params| self.change(params)),
            "textDocument/didClose" => parse(params).map(|params| self.close(params)),
            "$/cancelRequest" => return self.cancel(&params["id"]),
            _ => return Ok(()),
        };
        handled.unwrap_or_else(|Refusal { message, .. }| {
            let message = format!("`{method}` is ignored: {message}");
            notify("window/logMessage", LogMessageParams { typ: MessageType::WARNING, message })
        })
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document }: DidOpenTextDocumentParams) -> io::Result<()> {
        let document = Document::new(text_document, self.client.encoding);
        let uri = document.uri.as_str().into();
        let file = OpenFile { document, analysis: None, is_settled: false, waiting: Vec::new() };
        self.files.insert(uri, file).map_or(Ok(()), |mut replaced| replaced.drop_work())
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) -> io::Result<()> {
        let Some(file) = self.files.get_mut(params.text_document.uri.as_str()) else { return Ok(()) };
        file.document.version = params.text_document.version;
        for change in params.content_changes {
            file.document.edit(change);
        }
        file.drop_work()
    }

    fn close(&mut self, DidCloseTextDocumentParams { text_document }: DidCloseTextDocumentParams) -> io::Result<()> {
        let Some(mut file) = self.files.remove(text_document.uri.as_str()) else { return Ok(()) };
        file.drop_work()?;
        notify(PUBLISH, PublishDiagnosticsParams::new(text_document.uri, Vec::new(), None))
    }

    fn cancel(&mut self, id: &Value) -> io::Result<()> {
        for file in self.files.values_mut() {
            for _ in file.waiting.extract_if(.., |(waiting, _)| waiting == id) {
                respond(id, Err(cancellation()))?;
            }
        }
        Ok(())
    }
}

fn cancellation() -> Refusal {
    Refusal::new(REQUEST_CANCELLED, "the request was cancelled")
}

impl OpenFile {
    /// The analysis of this version. Making it publishes its diagnostics.
    fn analyse(&mut self, inbox: &mut Inbox, client: Client) -> io::Result<Arc<Analysis>> {
        if let Some(analysis) = &self.analysis {
            return Ok(Arc::clone(analysis));
        }

        let deadline = Instant::now() + PATIENCE;
        let analysis = Arc::new(Analysis::new(self.document.text(), self.document.notation));
        self.analysis = Some(Arc::clone(&analysis));
        inbox.judge(&analysis, deadline);

        self.settle_if_judged(client)?;
        if !self.is_settled {
            notify(PUBLISH, answers::diagnostics(&self.document, editor::mistakes(&analysis)))?;
        }
        Ok(analysis)
    }

    /// Publishes the doubts and answers the requests that wait, if the verdicts have just come.
    fn settle_if_judged(&mut self, client: Client) -> io::Result<()> {
        let judged = self.analysis.as_ref().filter(|analysis| analysis.has_judged_casts());
        let Some(analysis) = judged.filter(|_| !self.is_settled) else { return Ok(()) };
        self.is_settled = true;

        let mut problems = editor::mistakes(analysis);
        problems.extend(editor::doubts(analysis));
        notify(PUBLISH, answers::diagnostics(&self.document, problems))?;
        for (id, question) in self.waiting.drain(..) {
            respond(&id, Ok(question.answer(&self.document, analysis, client)))?;
        }
        Ok(())
    }

    /// Drops all that was for the text as it has been.
    fn drop_work(&mut self) -> io::Result<()> {
        self.analysis = None;
        self.is_settled = false;
        for (id, _) in self.waiting.drain(..) {
            respond(&id, Err(Refusal::new(CONTENT_MODIFIED, "the text has changed")))?;
        }
        Ok(())
    }
}
