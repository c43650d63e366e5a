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
    let Some(browser) = ["chromium", "chromium-browser", "google-chrome"]
        .into_iter()
        .find(|name| desk.shell(&format!("command -v {name}")).status == 0)
    else {
        return crate::say_skipped("Chromium is not installed");
    };
    assert_eq!(desk.run("compare a<b>.grift --html page.html").status, 0);
    desk.write(
        "driven.html",
        String::from_utf8(desk.read("page.html")).unwrap().replace("</body>", &format!("{READER}</body>")),
    );
    let ran = desk.shell(&format!(
        "{browser} --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
         --disable-sync --user-data-dir=profile $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom file://$PWD/driven.html"
    ));
    let title =
        ran.stdout.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>")).expect(&ran.stderr).0;
    assert_eq!(
        title,
        "step 1 of 8|step 2 of 8|step 1 of 8|step 8 of 8|step 4 of 8: they part here|true|true|step 5 of 8|true|3|6|true"
    );
}
