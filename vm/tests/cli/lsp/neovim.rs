//! Neovim without a screen, set up by the lines that the manual gives.

use crate::{Desk, checkout, say_skipped};

/// What Neovim has made of the file, as `neovim.lua` prints it. `cursor` is a line and a byte, as Neovim counts them.
fn seen_by_neovim(name: &str, text: &str, cursor: &str) -> Option<String> {
    let desk = Desk::with(name, text);
    let is_recent = desk.shell("nvim --headless -u NONE -i NONE -c 'exe has(\"nvim-0.11\") ? \"quit\" : \"cquit\"'");
    if is_recent.status != 0 {
        say_skipped("Neovim 0.11 or later is not installed");
        return None;
    }

    let manual = std::fs::read_to_string(checkout().join("docs/editors.md")).unwrap();
    let (set_up, _) = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap();
    desk.write("init.lua", set_up);
    desk.write("look.lua", include_str!("neovim.lua"));

    let folders = "XDG_STATE_HOME=$PWD XDG_CACHE_HOME=$PWD XDG_DATA_HOME=$PWD XDG_CONFIG_HOME=$PWD";
    let ran = desk.shell(&format!("{folders} CURSOR={cursor} nvim --headless -n -u init.lua {name} -S look.lua"));
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    Some(ran.stdout)
}

#[test]
fn neovim_shows_all_that_the_server_says_of_the_papers_notation() {
    let text = "let next = 𝜆x. x + 1 in\nlet face = \"😀\" in next True\n";
    let Some(seen) = seen_by_neovim("a.lc", text, "2,21") else { return };
    let expected = [
        "@lsp.type.unsafeCast.lc styles x",
        "@lsp.type.safeCast.lc styles True",
        "inlay ⟨Int ⇐ Dyn⟩",
        "inlay ⟨Dyn ⇐ Bool⟩",
        "HINT x | the cast ⟨Int ⇐ Dyn⟩ is in doubt: a value of type `Bool` may meet `Int`",
        "hover next : Dyn -> Int",
        "definition 0:4",
        "symbols next face",
        "ERROR  | expected an expression, found the end of the text",
        "definition 0:4",
        "symbols next face",
    ];
    assert_eq!(Vec::from_iter(seen.lines()), expected);
}

#[test]
fn neovim_shows_all_that_the_server_says_of_grifts_notation() {
    let text = "(define (next x) : Int (+ x 1))\n(next (ann 2 Dyn))\n";
    let Some(seen) = seen_by_neovim("a.grift", text, "2,1") else { return };
    let expected = [
        "@lsp.type.provedCast.grift styles x",
        "@lsp.type.safeCast.grift styles (ann 2 Dyn)",
        "inlay ⟨Int ⇐ Dyn⟩",
        "hover next : (Dyn -> Int)",
        "definition 0:9",
        "symbols next",
        "ERROR ( | this bracket is never closed: expected `)`",
        "definition 0:9",
        "symbols next",
    ];
    assert_eq!(Vec::from_iter(seen.lines()), expected);
}
