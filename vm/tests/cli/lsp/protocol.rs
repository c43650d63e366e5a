//! The life cycle, edits and positions, and clients that break the rules.

use super::client::{Client, frame};
use serde_json::{Value, json};

fn error_code(response: &Value) -> i64 {
    response["error"]["code"].as_i64().unwrap_or_else(|| panic!("{response} is no error"))
}

fn range([line, character, end_line, end_character]: [u32; 4]) -> Value {
    json!({"start": {"line": line, "character": character}, "end": {"line": end_line, "character": end_character}})
}

#[test]
fn the_server_keeps_to_the_life_cycle() {
    let mut client = Client::uninitialised();
    assert_eq!(error_code(&client.request("textDocument/hover", json!({}))), -32002);
    assert_eq!(client.request("initialize", json!({}))["result"]["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(error_code(&client.request("initialize", json!({}))), -32600);
    assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(error_code(&client.request("textDocument/hover", json!({}))), -32600);
    assert_eq!(client.exit_status(), 0);

    assert_eq!(Client::with("a.lc", "1").exit_status(), 1);
}

#[test]
fn a_program_is_never_run() {
    let mut client = Client::with("a.grift", "(define (spin) : Int (begin (print-int (read-int)) (spin))) (spin)");
    assert_eq!(client.diagnostics(), [Value::Null; 0]);
}

#[test]
fn a_malformed_message_costs_only_itself() {
    let mut client = Client::with("a.lc", "True");
    let framed = |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    let deep = "[".repeat(100_000);
    for (bytes, code) in [
        (framed(b"{\"id\": "), Some(-32700)),
        (framed(b"\xFF\xFE"), Some(-32700)),
        (framed(b""), Some(-32700)),
        (framed(deep.as_bytes()), Some(-32700)),
        (framed(b"[1, 2]"), Some(-32600)),
        (framed(br#"{"id": "a", "method": 7}"#), Some(-32600)),
        (framed(br#"{"id": "a", "method": "castvm/unknown"}"#), Some(-32601)),
        (framed(br#"{"id": "a", "method": "textDocument/hover", "params": {"position": {"line": -1}}}"#), Some(-32602)),
        (framed(br#"{"id": "a", "result": null}"#), None),
        (framed(br#"{"method": "$/unknown"}"#), None),
        (framed(br#"{"method": "textDocument/didChange", "params": 3}"#), None),
        (b"Content-Length: many\r\n\r\n{}".into(), None),
        (b"Content-Length: 99999999999999\r\n\r\n".into(), None),
        (b"no header\r\n\r\n\x00\xFF".into(), None),
    ] {
        client.send_bytes(bytes);
        assert_eq!(client.ask_at("hover", "‸True")["contents"]["value"], "True : Bool");
        let errors: Vec<i64> =
            client.unread.drain(..).filter_map(|message| message["error"]["code"].as_i64()).collect();
        assert_eq!(errors, Vec::from_iter(code));
    }
}

#[test]
fn a_position_past_the_end_or_in_an_unopened_file_has_nothing_at_it() {
    let mut client = Client::with("a.lc", "let x = 1 in\nx + 1");
    for (line, character) in [(0, 999), (1, u32::MAX), (2, 0), (u32::MAX, u32::MAX)] {
        let params = json!({"position": {"line": line, "character": character}});
        assert_eq!(client.ask("definition", params), Value::Null);
    }
    assert_eq!(client.ask("hover", json!({"position": {"line": 7, "character": 0}})), Value::Null);

    client.uri = "file:///other.lc".into();
    assert_eq!(client.ask("documentSymbol", json!({})), Value::Null);
}

#[test]
fn positions_count_utf16_unless_the_client_offers_utf8() {
    let text = "(𝜆x. \"😀\"; oops) 1";
    assert_eq!(Client::with("a.lc", text).diagnostics()[0]["range"], range([0, 12, 0, 16]));

    let mut client = Client::uninitialised();
    let params = json!({"capabilities": {"general": {"positionEncodings": ["utf-16", "utf-8"]}}});
    assert_eq!(client.request("initialize", params)["result"]["capabilities"]["positionEncoding"], "utf-8");
    client.open("a.lc", text);
    assert_eq!(client.diagnostics()[0]["range"], range([0, 16, 0, 20]));
}

#[test]
fn edits_apply_across_astral_characters_and_any_line_ends() {
    let mut client = Client::with("a.lc", "\u{FEFF}let s = \"😀😀\" in\r\nlet t = 1 in\rs");
    for (replaced, inserted, text) in [
        // The range starts inside the second face, and so takes all of it.
        ([0, 13, 0, 14], "", "\u{FEFF}let s = \"😀\" in\nlet t = 1 in\ns"),
        ([1, 8, 1, 9], "\r\n\"😀\" ^ u", "\u{FEFF}let s = \"😀\" in\nlet t = \n\"😀\" ^ u in\ns"),
        ([9, 9, 3, 99], " ^ v", "\u{FEFF}let s = \"😀\" in\nlet t = \n\"😀\" ^ u in\ns ^ v"),
    ] {
        let change = client.change(json!({"range": range(replaced), "text": inserted}), text);
        client.send_bytes(frame(&change));
    }
    let diagnostics = client.diagnostics();
    assert_eq!(Vec::from_iter(diagnostics.iter().map(|each| client.text_of(&each["range"]))), ["u", "v"]);
    assert_eq!(client.ask_at("hover", "‸\"😀\" in")["contents"]["value"], "\"😀\" : String");
}

#[test]
fn half_a_surrogate_pair_counts_as_one_character() {
    let mut client = Client::with("a.lc", "");
    let change = client.change(json!({"text": "\"HERE\"; oops"}), "").to_string();
    let body = change.replace("HERE", r"\ud83d \ud83d\ude00 \ude00 \\\\ud83d");
    client.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    assert_eq!(client.diagnostics()[0]["range"], range([0, 18, 0, 22]));
}

#[test]
fn closing_a_file_clears_its_diagnostics() {
    let mut client = Client::with("a.lc", "oops");
    assert_eq!(client.diagnostics().len(), 1);
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": client.uri}}));
    assert_eq!(client.take(|message| message["params"]["diagnostics"] == json!([]))["params"]["uri"], "file:///a.lc");
}

/// A text that takes far longer to analyse than a message takes to arrive.
fn long_text() -> String {
    let definitions = (0..20_000 / crate::SLOWDOWN).map(|n| format!("(define (f{n} x) (tuple (+ x {n}) x))\n"));
    definitions.collect()
}

#[test]
fn a_burst_of_edits_is_not_analysed_one_by_one() {
    let mut client = Client::with("a.grift", &long_text());
    let mut burst = String::new();
    for _ in 0..100 {
        burst += &frame(&client.change(json!({"range": range([0, 0, 0, 0]), "text": "oops\n"}), ""));
    }
    client.send_bytes(burst);

    assert_eq!(client.diagnostics()[0]["range"], range([0, 0, 0, 4]));
    assert!(client.unread.len() < 20, "diagnostics were published {} times", client.unread.len());
}

#[test]
fn a_request_that_is_cancelled_before_its_turn_is_not_worked_on() {
    let mut client = Client::with("a.grift", &long_text());
    let document = json!({"textDocument": {"uri": client.uri}});
    let messages = [
        json!({"id": "busy", "method": "textDocument/documentSymbol", "params": document}),
        json!({"id": "late", "method": "textDocument/semanticTokens/full", "params": document}),
        json!({"method": "$/cancelRequest", "params": {"id": "late"}}),
    ];
    client.send_bytes(messages.each_ref().map(frame).concat());
    assert_eq!(error_code(&client.take(|message| message["id"] == "late")), -32800);
    assert!(client.take(|message| message["id"] == "busy")["result"].is_array());
}
