//! Times `Templates` beside minijinja and tera in one process: `cargo bench --bench library`.
//!
//! All three get the same Rust value and escape for HTML. Exits with 1 if a target is missed.

use std::error::Error;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use serde::Serialize;

type Outcome<T> = Result<T, Box<dyn Error>>;
/// Each template's name, its text for iperl, and its text for the two others. The last is rendered.
type Sources = [(&'static str, &'static str, &'static str)];

const ROUNDS: usize = 41;

const TABLE: &Sources = &[(
    "table.html",
    "<table><{ for _, row in ipairs(rows) do }><tr><{ for _, cell in ipairs(row) do }><td>&<cell>;</td><}></tr><}></table>",
    "<table>{% for row in rows %}<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>{% endfor %}</table>",
)];

const PAGE: &Sources = &[
    (
        "layout.html",
        "<html><head><title>&<title>;</title></head><body>&<content>;</body></html>",
        "<html><head><title>{{ title }}</title></head><body>{% block content %}{% endblock %}</body></html>",
    ),
    (
        "page.html",
        "<{ use_layout('layout.html') }><h1>&<title>;</h1><ul><{ for _, user in ipairs(users) do }>\
         <li>&<user.name>;: &<user.score>;<{ if user.admin then }> (admin)<}></li><}></ul>",
        "{% extends 'layout.html' %}{% block content %}<h1>{{ title }}</h1><ul>{% for user in users %}\
         <li>{{ user.name }}: {{ user.score }}{% if user.admin %} (admin){% endif %}</li>{% endfor %}</ul>{% endblock %}",
    ),
];

#[derive(Serialize)]
struct Table {
    rows: Vec<Vec<usize>>,
}

#[derive(Serialize)]
struct Page {
    title: String,
    users: Vec<User>,
}

#[derive(Serialize)]
struct User {
    name: String,
    score: usize,
    admin: bool,
}

fn main() -> Outcome<ExitCode> {
    let rows = (0..100).map(|row| (0..100).map(|cell| row * cell).collect());
    let user = |n: usize| User {
        name: format!("user <{n}>"),
        score: 37 * n,
        admin: n.is_multiple_of(3),
    };
    let page = Page {
        title: "Scores & ranks".to_owned(),
        users: (0..10).map(user).collect(),
    };
    let held = [
        compare(
            "100 by 100 table",
            TABLE,
            &Table {
                rows: rows.collect(),
            },
            20,
        )?,
        compare("page with a layout", PAGE, &page, 2000)?,
        memory_is_flat(&page)?,
    ];
    Ok(ExitCode::from(u8::from(held.contains(&false))))
}

fn ours(sources: &Sources) -> iperl::Result<iperl::Templates> {
    let mut templates = iperl::Templates::new();
    sources
        .iter()
        .try_for_each(|(name, text, _)| templates.add(name, *text))?;
    Ok(templates)
}

fn compare(
    label: &str,
    sources: &Sources,
    context: &impl Serialize,
    renders: u32,
) -> Outcome<bool> {
    let (iperl, mut jinja, mut tera) = (
        ours(sources)?,
        minijinja::Environment::new(),
        tera::Tera::default(),
    );
    for (name, _, text) in sources {
        jinja.add_template(name, text)?;
        tera.add_raw_template(name, text)?;
    }
    let name = sources[sources.len() - 1].0;
    let engines: [&dyn Fn() -> Outcome<String>; 3] = [
        &|| Ok(iperl.render(name, context)?),
        &|| {
            Ok(jinja
                .get_template(name)?
                .render(minijinja::value::Serde(context))?)
        },
        &|| Ok(tera.render(name, &tera::Context::from_serialize(context)?)?),
    ];
    for render in engines {
        assert_eq!(render()?, engines[0]()?);
    }
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        for (render, times) in engines.iter().zip(&mut times) {
            let start = Instant::now();
            (0..renders).try_for_each(|_| black_box(render()).map(drop))?;
            times.push(start.elapsed() / renders);
        }
    }
    let [ours, jinja, tera] = times.map(|mut times| {
        times.sort_unstable();
        times[ROUNDS / 2]
    });
    let ratio = ours.div_duration_f64(jinja.min(tera));
    let line = format!(
        "{label}: iperl {ours:.1?}, minijinja {jinja:.1?}, tera {tera:.1?}; {ratio:.2} x the faster, target 1"
    );
    Ok(judge(&line, ratio <= 1.0))
}

fn memory_is_flat(page: &Page) -> Outcome<bool> {
    let templates = ours(PAGE)?;
    let resident_after = |renders: u32| -> Outcome<u64> {
        (0..renders).try_for_each(|_| templates.render("page.html", page).map(drop))?;
        let status = std::fs::read_to_string("/proc/self/status")?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        Ok(line
            .unwrap_or_default()
            .trim_end_matches("kB")
            .trim()
            .parse()?)
    };
    let (early, late) = (resident_after(10_000)?, resident_after(1_000_000)?);
    let line = format!("memory: {early} KiB after 10,000 renders, {late} KiB after a million more");
    Ok(judge(&line, late < early + 1024))
}

fn judge(line: &str, is_met: bool) -> bool {
    println!("{line}{}", if is_met { "" } else { "  MISSED" });
    is_met
}
