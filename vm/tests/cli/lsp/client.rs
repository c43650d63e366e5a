//! A client that has one document open.

use crate::CASTVM;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// This only turns a hang into a failure.
const TIMEOUT: Duration = Duration::from_secs(120);

pub struct Client {
    server: Child,
    messages: Receiver<Value>,
    /// The messages that have come, and that no test has asked for yet.
    pub unread: Vec<Value>,
    last_id: u64,
    pub uri: String,
    pub text: String,
    pub version: u64,
}

pub fn frame(message: &Value) -> String {
    let body = message.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ")?.trim().parse().unwrap();
    output.read_line(&mut header).unwrap();
    Some(serde_json::from_reader(output.take(length)).unwrap())
}

impl Client {
    pub fn uninitialised() -> Client {
        let mut command = Command::new(CASTVM);
        let mut server = command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|each| sender.send(each))
        });
        Client { server, messages, unread: Vec::new(), last_id: 0, uri: String::new(), text: String::new(), version: 1 }
    }

    /// A client that counts in UTF-16, and takes nested symbols.
    pub fn with(name: &str, text: &str) -> Client {
        let mut client = Client::uninitialised();
        let capabilities = json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
        client.request("initialize", json!({"capabilities": capabilities}));
        client.open(name, text);
        client
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.uri = format!("file:///{name}");
        self.text = text.into();
        let document = json!({"uri": self.uri, "languageId": "", "version": self.version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// The notification of a change, which is still to be sent. `text` is the whole text after it.
    pub fn change(&mut self, change: Value, text: &str) -> Value {
        self.version += 1;
        self.text = text.into();
        let params = json!({"textDocument": {"uri": self.uri, "version": self.version}, "contentChanges": [change]});
        json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": params})
    }

    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_bytes(frame(&json!({"jsonrpc": "2.0", "method": method, "params": params})));
    }

    /// Gives the whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let id = self.last_id;
        self.send_bytes(frame(&json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params})));
        self.take(|message| message["id"] == id)
    }

    /// The first message that is wanted.
    pub fn take(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index);
            }
            self.unread.push(self.messages.recv_timeout(TIMEOUT).expect("the server answers"));
        }
    }

    /// The result of a request about the document.
    pub fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri});
        let mut response = self.request(&format!("textDocument/{method}"), params);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    /// Asks about the place where `marked` is in the text, with `‸` before the sign that is meant.
    pub fn ask_at(&mut self, method: &str, marked: &str) -> Value {
        let position = self.position_of(marked);
        self.ask(method, json!({"position": position}))
    }

    pub fn position_of(&self, marked: &str) -> Value {
        let start = self.text.find(&marked.replace('‸', "")).unwrap_or_else(|| panic!("the text has no `{marked}`"));
        let before = &self.text[..start + marked.find('‸').unwrap()];
        let line = before.rsplit('\n').next().unwrap();
        json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
    }

    /// The text of a range that is within one line.
    pub fn text_of(&self, range: &Value) -> String {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let line: Vec<u16> = self.text.lines().nth(number(&range["start"]["line"])).unwrap().encode_utf16().collect();
        String::from_utf16(&line[number(&range["start"]["character"])..number(&range["end"]["character"])]).unwrap()
    }

    /// The final diagnostics of this version. Those come before any answer that needs the verdicts.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        self.ask("semanticTokens/full", json!({}));
        let last = self.unread.iter().rfind(|message| message["params"]["version"] == self.version);
        last.expect("diagnostics are published")["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn exit_status(mut self) -> i32 {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client {
    /// The server stops at the end of its input.
    fn drop(&mut self) {
        self.server.stdin.take();
        self.server.wait().unwrap();
    }
}
