//! A case of the gallery may be doubted only where the manual says why.

use std::sync::Mutex;

static UNEXPLAINED: Mutex<Vec<String>> = Mutex::new(vec![]);

/// Whether a row of the table under "Doubted cases" names the case, and quotes in italics words of the doubt.
fn is_explained(page: &str, case: &str, doubt: &str) -> bool {
    let section = page.split("\n## ").find(|section| section.starts_with("Doubted cases")).unwrap_or("");
    let mut rows = section.lines().filter(|row| row.starts_with('|') && row.contains(&format!("`{case}`")));
    rows.any(|row| row.split('*').skip(1).step_by(2).any(|words| doubt.contains(words)))
}

pub fn note(case: &str, settings: &[&str], doubts: &[String]) {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/validation.md")).unwrap_or_default();
    let unexplained = doubts.iter().filter(|doubt| !is_explained(&page, case, doubt));
    let lines = unexplained.map(|doubt| format!("{case} {settings:?} FAILS: the manual does not say why {doubt}"));
    UNEXPLAINED.lock().expect("no panic").extend(lines);
}

/// Those noted since the last call.
pub fn take() -> Vec<String> {
    std::mem::take(&mut UNEXPLAINED.lock().expect("no panic"))
}
