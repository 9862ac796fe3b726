use crate::support::{Desk, campaign_desk, finish, skip};

const NAME: &str = "</title><script>document.write('ran')</script><img src=x> & co";

fn figures(desk: &Desk, folder: &str) -> Vec<String> {
    let files = desk.path(folder).join("figures").read_dir().unwrap();
    let mut names: Vec<_> =
        files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// A campaign with a report, in which every name that a user can choose is markup.
fn campaign() -> Desk {
    let (desk, map) = (campaign_desk(), "<img src=y>.csv");
    desk.write(map, "x,y,ber\n1,1,0.01\n");
    let grid = format!("ber = [1e-5, 1e-3]\npolicy = ['fixed-4', 'sage']\nber_map = [{map:?}]");
    let scenario = "mesh = '8x8'\npackets = 2000";
    desk.write(
        "c.toml",
        format!("name = {NAME:?}\nseeds = 2\n[scenario]\n{scenario}\n[grid]\n{grid}"),
    );
    desk.sage("campaign c.toml --out c", 0);
    desk.sage("report c", 0);
    desk
}

#[test]
fn a_run_has_every_figure_that_its_engine_and_policy_can_give() {
    let desk = campaign_desk();
    let drawn = |flags: &str| {
        desk.sage(&format!("run --packets 2k --out r {flags}"), 0);
        desk.sage("report r", 0);
        let page = desk.text("r/report.html");
        assert!(!page.contains("NaN") && page.matches("<svg").count() == figures(&desk, "r").len());
        figures(&desk, "r").join(" ").replace(".svg", "").replace("map-", "")
    };
    assert_eq!(
        drawn("--mesh 8x8"),
        "backlog latency ber checkpoints demand drops intervals replays tail"
    );
    let off_the_curve = drawn("--mesh 200x1 --engine wrapper --rate 1 --policy fixed-2 --ber 0");
    assert_eq!(off_the_curve, "ber checkpoints demand drops replays");
}

#[test]
fn a_campaigns_page_has_its_paired_table_and_leaves_out_a_damaged_run() {
    let desk = campaign();
    let page = desk.text("c/report.html");
    let paired = &desk.json("compare --runs c")["comparisons"][1]["metrics"]["latency_mean"];
    let [low, high] = [0, 1].map(|end| paired["difference"]["ci95"][end].as_f64().unwrap());
    assert!(page.contains(&format!(">{low:+.2} to {high:+.2}<")));
    assert!(desk.text("c/figures/trend1-latency_p99_5.svg").contains("p99.5 latency (cycles)"));
    desk.sage("report c", 0);
    assert!(desk.text("c/report.html") == page);

    let run = format!("c/runs/{}", desk.csv("c/results.csv")[0]["run"]);
    desk.write(format!("{run}/summary.json"), "{}");
    assert!(desk.sage("report c", 0).err.contains("summary.json has changed"));
    assert!(desk.text("c/report.html").contains("7 of 8 runs"));
    desk.sage(&format!("report {run}"), 1);
}

#[test]
fn a_browser_draws_every_figure_and_keeps_names_as_text() {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).map(|dir| dir.join("chromium")).find(|p| p.exists());
    let Some(chromium) = found else { return skip("the browser test", "chromium is not on PATH") };
    let desk = campaign();
    let images: String =
        figures(&desk, "c").iter().map(|f| format!("<img src='c/figures/{f}'>")).collect();
    let probe = "onload = () => { const page = frames[0].document;
        const all = (selector) => [...page.querySelectorAll(selector)];
        const outside = (text) => { const [a, b] = [text, text.closest('svg')].map(e => e.getBoundingClientRect());
            return a.width > 0 && (a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom) };
        document.body.textContent = '@@' + JSON.stringify({
            heading: page.querySelector('h1').textContent,
            foreign: all('script, img, link, [src], [href]').length,
            drawn: all('figure svg').filter(svg => svg.getBoundingClientRect().height > 100).length,
            clipped: all('svg text').filter(outside).map(text => text.textContent),
            files: [...document.images].filter(image => image.naturalWidth > 0).length,
        }) + '@@' }";
    // Alone in a folder, so that the page can draw on nothing beside it.
    std::fs::create_dir(desk.path("alone")).unwrap();
    desk.write("alone/report.html", desk.text("c/report.html"));
    let frame = "<iframe src='alone/report.html' width=1300 height=900></iframe>";
    desk.write("probe.html", format!("{frame}{images}<script>{probe}</script>"));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                 --disable-background-networking --disable-component-update \
                 --allow-file-access-from-files --user-data-dir=profile --dump-dom probe.html";
    let mut command = desk.command_of(chromium, flags);
    // Chromium will not start its sandbox as root.
    command
        .args((finish(&mut desk.command_of("id", "-u"), 0).out == "0\n").then_some("--no-sandbox"));
    let dom = finish(&mut command, 0).out;
    let seen = dom
        .split("@@")
        .nth(1)
        .unwrap()
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
    let count = figures(&desk, "c").len();
    let expected = serde_json::json!({"heading": NAME, "foreign": 0, "drawn": count, "clipped": [], "files": count});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&seen).unwrap(), expected);
    assert!(count > 20);
}
