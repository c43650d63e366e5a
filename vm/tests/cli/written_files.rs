//! The files that options write.

use crate::Desk;
use std::fs;
use std::os::unix::fs::{MetadataExt, chown};

/// Each option that writes, and a part of what it writes.
const WRITERS: [(&str, &str); 3] = [
    ("castvm build -e 7 -o", "LCB"),
    ("castvm profile -e 7 --dhat", "dhatFileVersion"),
    ("castvm profile examples/even-odd-tail.lc --sizes 1,2 --plot", "</svg>"),
];

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8_lossy(&desk.read(name)).into()
}

#[test]
fn a_file_keeps_its_mode_owner_and_attributes() {
    for ((writer, written), mode) in WRITERS.into_iter().zip([0o600, 0o755, 0o664]) {
        let desk = Desk::with("out", "old");
        desk.shell(&format!("chmod {mode:o} out")).prints("");
        // These need root and a willing file system. Without them, what there is must still be kept.
        if chown(desk.path("out"), Some(12), Some(34)).is_err() {
            crate::say_skipped("in part, since the file cannot be given away");
        }
        if xattr::set(desk.path("out"), "user.note", b"kept").is_err() {
            crate::say_skipped("in part, since the file cannot be given an attribute");
        }
        let attributes = || {
            let file = fs::metadata(desk.path("out")).unwrap();
            (file.mode(), file.uid(), file.gid(), xattr::get(desk.path("out"), "user.note").ok())
        };
        let before = attributes();
        desk.shell(&format!("{writer} out > /dev/null")).prints("");
        assert_eq!((attributes(), text(&desk, "out").contains(written)), (before, true), "{writer}");
    }
    Desk::new().shell("umask 027; castvm build -e 7 -o new; ls -l new | cut -c -10").prints("-rw-r-----\n");
}

/// Writing in place would pass the test above too, but a reader of the old file would see it change.
#[test]
fn a_file_with_one_name_is_replaced_in_one_step() {
    let desk = Desk::with("out", "old");
    let opened_before = fs::File::open(desk.path("out")).unwrap();
    desk.run("build -e 7 -o out").prints("");

    assert_eq!(std::io::read_to_string(opened_before).unwrap(), "old");
    desk.run("run out").prints("7\n");
}

#[test]
fn symbolic_links_are_followed_even_to_a_missing_file() {
    let desk = Desk::new();
    desk.shell("ln -s examples/near far; ln -s real examples/near; ln -s loop loop; ln -s no/where lost").prints("");
    for value in [7, 8] {
        desk.shell(&format!(
            "castvm build -e {value} -o far; castvm run examples/real; readlink far; readlink examples/near"
        ))
        .prints(&format!("{value}\nexamples/near\nreal\n"));
    }
    desk.run("build -e 7 -o loop").fails(2, "too many levels of symbolic links");
    desk.run("build -e 7 -o lost").fails(2, "cannot write lost");
}

#[test]
fn hard_links_stay_together() {
    for old in [String::new(), "old".repeat(1000)] {
        Desk::with("one", old).shell("ln one two; castvm build -e 7 -o one; castvm run two").prints("7\n");
    }
}

#[test]
fn the_programs_own_file_is_refused_under_any_name() {
    let desk = Desk::with("a.lc", "7");
    desk.shell("ln a.lc hard; ln -s a.lc soft").prints("");
    for arguments in ["a.lc -o hard", "a.lc -o soft", "- -o a.lc < a.lc", "a.lc -o /dev/stdout >> a.lc"] {
        desk.shell(&format!("castvm build {arguments}")).fails(2, "the program's own file");
    }
    assert_eq!(desk.read("a.lc"), b"7");
}

#[test]
fn a_read_only_file_is_refused() {
    for (writer, _) in WRITERS {
        let desk = Desk::with("out", "old");
        desk.shell(&format!("chmod 444 out; {writer} out")).fails(2, "cannot write out");
        assert_eq!(desk.read("out"), b"old");
    }
}

#[test]
fn a_write_that_fails_halfway_changes_nothing() {
    for old in ["old".into(), "old".repeat(5000)] {
        let desk = Desk::with("long.lc", format!("7 -- {}", "long".repeat(2000)));
        desk.write("alone", &old);
        desk.write("linked", &old);
        fs::hard_link(desk.path("linked"), desk.path("examples/link")).unwrap();
        for name in ["alone", "linked", "new"] {
            desk.shell(&format!("ulimit -f 2; castvm build long.lc -o {name}")).fails(2, "File too large");
        }
        assert!(text(&desk, "alone") == old && text(&desk, "linked") == old);
        desk.shell("ls -A").prints("alone\nexamples\nlinked\nlong.lc\n");
    }
}

#[test]
fn a_named_pipe_is_written_to() {
    Desk::new().shell("mkfifo pipe; castvm build -e 7 -o pipe & castvm run pipe; wait; test -p pipe").prints("7\n");
}

#[test]
fn an_open_stream_is_continued() {
    for (writer, written) in WRITERS {
        for script in [
            format!("echo before > log; {writer} /dev/stdout >> log; echo after >> log"),
            format!("echo before > log; {writer} /dev/stderr 2>> log; echo after >> log"),
            format!("echo before > log; ln -s /dev/fd/5 link; {writer} link 5>> log; echo after >> log"),
            format!("(echo before >&3; {writer} /dev/fd/3; echo after >&3) 3> log"),
        ] {
            let desk = Desk::new();
            assert_eq!(desk.shell(&script).stderr, "");
            let log = text(&desk, "log");
            assert!(log.starts_with("before\n") && log.contains(written) && log.ends_with("after\n"), "{script}");
        }
    }
    let desk = Desk::with("input", "old");
    desk.shell("castvm build -e 7 -o /dev/fd/3 3< input").fails(2, "cannot write /dev/fd/3");
    desk.shell("castvm build -e 7 -o /dev/fd/9 9>&-").fails(2, "cannot write /dev/fd/9");
    assert_eq!(desk.read("input"), b"old");
}

#[test]
fn a_dash_gives_standard_output_to_the_file_alone() {
    let desk = Desk::with("loud.grift", "(print-int 12345)");
    desk.shell("castvm build -e 7 --output=- | castvm run -").prints("7\n");
    for (json, report) in [("", "peak heap bytes"), ("--json", "peak_heap_bytes")] {
        let ran = desk.run(&format!("profile loud.grift --dhat - {json}"));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["dhatFileVersion"], 2);
        assert!(ran.stderr.contains("12345") && ran.stderr.contains(report), "{}", ran.stderr);
    }
    let ran = desk.run("profile loud.grift --sizes 1,2 --plot -");
    assert!(ran.stdout.starts_with("<svg") && ran.stdout.ends_with("</svg>\n") && ran.stderr.contains("unmerged"));
    assert!(!desk.path("-").exists());
}

#[test]
fn dhat_is_silent_and_castvm_is_not() {
    let ran = Desk::new().run("profile -e 1/0 --dhat heap.json");
    assert!(!ran.fails(3, "division by zero").stderr.contains("dhat"), "{}", ran.stderr);
}
