//! The page of `compare --html`, in a browser.

use crate::Desk;

/// Drives the page as a reader would, and leaves what it saw in the title.
const READER: &str = r#"<script>
  const seen = [], text = (id) => document.getElementById(id).textContent;
  const press = (key) => { document.dispatchEvent(new KeyboardEvent("keydown", {key})); seen.push(text("position")); };
  const click = (id) => { document.getElementById(id).click(); seen.push(text("position")); };
  press("Home"); press("ArrowRight"); click("back"); press("End"); press("p");
  seen.push(text("left").includes("pending"), text("right").includes("blame <img src=x onerror=alert(1)>"));
  click("next");
  seen.push(text("right").startsWith("It has stopped"), document.querySelectorAll("img, script").length, document.querySelectorAll("td").length);
  const chooser = document.getElementById("right-mode");
  chooser.selectedIndex = 1; chooser.dispatchEvent(new Event("change"));
  seen.push(document.getElementById("part").disabled);
  document.title = seen.join("|");
</script>"#;

#[test]
fn the_page_steps_by_button_and_key_and_keeps_text_as_text() {
    let source = "; </script><img src=x>
        (define f (ann (lambda ([x : Int]) x) Dyn))
        (define (narrow) (begin (ann f (Bool -> Int) \"<img src=x onerror=alert(1)>\") 1))
        (ann (ann (let ([n 0]) ((lambda () : Int (narrow)))) Dyn) Int)";
    let desk = Desk::with("a<b>.grift", source);
    let Some(seen) = seen_by(READER, &desk, "a<b>.grift") else { return };
    assert_eq!(
        seen,
        "step 1 of 8|step 2 of 8|step 1 of 8|step 8 of 8|step 4 of 8: they part here|true|true|step 5 of 8|true|3|6|true"
    );
}

/// At the parting and at the first step: what is marked, and whether all of it can be seen on a laptop's screen.
const MEASURER: &str = r#"<script>
  const seen = [innerWidth <= 1366 && innerHeight <= 768], box = (query) => document.querySelector(query).getBoundingClientRect();
  const isWithin = (inner, outer) => inner.height > 0 && inner.top >= outer.top && inner.bottom <= outer.bottom && inner.right <= outer.right;
  for (const button of ["part", "first"]) {
    document.getElementById(button).click();
    const marked = [...document.querySelectorAll(".step")], screen = new DOMRect(0, 0, innerWidth, innerHeight);
    seen.push(marked.map((span) => span.textContent).join(""), getComputedStyle(marked[0]).borderTopStyle);
    seen.push(isWithin(box(".step"), box("ol")), ["ol", "table", "section[id=stepper]", "div#left", "div#right"].every((it) => isWithin(box(it), screen)));
  }
  document.title = seen.join("|");
</script>"#;

#[test]
fn a_long_source_and_both_steppers_fit_on_a_laptop_and_the_source_marks_the_step() {
    let padding = "; λ\n".repeat(150);
    let source = format!(
        "(define f (ann (lambda ([x : Int]) x) Dyn))\n{padding}(define g\t#;(λ𝛌) (ann f (Bool -> Int)))\n{padding}1"
    );
    let Some(seen) = seen_by(MEASURER, &Desk::with("long.grift", source), "long.grift") else { return };
    assert_eq!(seen, "true|(ann f (Bool -&gt; Int))|solid|true|true|(ann (lambda ([x : Int]) x) Dyn)|solid|true|true");
}

/// Steps each side of a guarded mode and `transient`, and then chooses two guarded modes.
const UNALIGNED_READER: &str = r#"<script>
  const seen = [], byId = (id) => document.getElementById(id), steps = () => byId("position").textContent.match(/(?<=step )\d+/g);
  const press = (key) => document.dispatchEvent(new KeyboardEvent("keydown", {key}));
  const state = () => [byId("unaligned").hidden, byId("part").disabled, byId("position").textContent.includes("part here")].join();
  seen.push(document.querySelectorAll("td").length, byId("right-mode").value, state());
  seen.push(byId("left").textContent.startsWith("blame scores"), byId("right").textContent.startsWith("blame 8:"));
  const atEnd = steps()[1];
  press("Home"); seen.push(steps()[0], steps()[1] === atEnd);
  press("s"); press("Home"); press("ArrowRight"); seen.push(steps().join());
  const choose = (mode) => { byId("right-mode").value = mode; byId("right-mode").dispatchEvent(new Event("change")); };
  choose("optional"); seen.push(byId("right").textContent.includes("In the end: value True"));
  choose("eager-d"); seen.push(byId("unaligned").hidden, steps().length);
  document.title = seen.join("|");
</script>"#;

#[test]
fn modes_whose_traces_do_not_line_up_are_stepped_alone() {
    let Some(seen) = seen_by(UNALIGNED_READER, &Desk::new(), "examples/three-depths.grift --mode every") else {
        return;
    };
    assert_eq!(seen, "8|transient|false,true,false|true|true|1|true|1,2|true|true|1");
}

#[test]
fn the_page_of_one_mode_has_one_pane() {
    let script = r#"<script>
      const panes = [...document.querySelectorAll(".pane")].filter((pane) => pane.offsetHeight > 0);
      document.title = [panes.length, document.querySelector("table").innerText.replace(/\s+/g, " "), document.getElementById("position").textContent.slice(0, 9)].join("|");
    </script>"#;
    let Some(seen) = seen_by(script, &Desk::new(), "examples/program-3.lc --mode lazy-ud") else { return };
    assert_eq!(seen, "1|mode outcome lazy-ud A blame l2 negative|step 1 of");
}

/// The title of the program's page after the script has run there, unless there is no browser.
///
/// The window is what a browser's own bars leave of a screen of 1366 by 768.
fn seen_by(script: &str, desk: &Desk, arguments: &str) -> Option<String> {
    let is_installed = |name: &&str| desk.shell(&format!("command -v {name}")).status == 0;
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(is_installed) else {
        crate::say_skipped("Chromium is not installed");
        return None;
    };

    assert_eq!(desk.run(&format!("compare {arguments} --html page.html")).status, 0);
    let page = String::from_utf8(desk.read("page.html")).unwrap();
    desk.write("driven.html", page.replace("</body>", &format!("{script}</body>")));
    let ran = desk.shell(&format!(
        "{browser} --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=profile --window-size=1366,650 \
         $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom file://$PWD/driven.html"
    ));
    let (title, _) =
        ran.stdout.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>")).expect(&ran.stderr);
    Some(title.into())
}
