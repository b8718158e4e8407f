//! Holds the source to the rules of docs/architecture.md.

use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// These folders of `src` are no layers: the command's entry point, and two that only tests use.
const OTHER_FOLDERS: [&str; 3] = ["bin", "fixtures", "tests"];

/// The folders in the table of layers, lowest first.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Folder |")).skip(2);
    rows.map_while(|row| Some(row.strip_prefix("| `")?.split('`').next()?.to_owned()))
        .collect()
}

/// Each source file under a folder, with its code. Tests may use any layer, so they are left out.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut all = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.file_stem().unwrap().to_str().unwrap().ends_with("tests") {
            continue;
        }
        if path.is_dir() {
            all.extend(sources(&path));
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
            all.push((path, code));
        }
    }
    all
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let source = Path::new(ROOT).join("src");
    let layers = layers();
    for entry in fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let is_known = layers.iter().any(|layer| layer == name) || OTHER_FOLDERS.contains(&name);
        assert!(is_known || name == "lib.rs", "the table of layers lacks {name}");
    }
    for (height, layer) in layers.iter().enumerate() {
        for (path, code) in sources(&source.join(layer)) {
            for higher in &layers[height + 1..] {
                let uses = |end| code.contains(&format!("crate::{higher}{end}"));
                assert!(!uses("::") && !uses(";"), "{} uses {higher}", path.display());
            }
        }
    }
}

/// The layers up to `report` make the result, so no time, estimated or measured, may reach them. A batch states its
/// seconds, but only for the drivers above.
#[test]
fn no_time_decides_a_result() {
    let source = Path::new(ROOT).join("src");
    let layers = layers();
    let top = layers.iter().position(|layer| layer == "report").unwrap();
    for layer in &layers[..=top] {
        for (path, code) in sources(&source.join(layer)) {
            let is_for_drivers = path.ends_with("plan/clock.rs") || path.ends_with("compute/batch.rs");
            for clock in ["estimated_seconds", "estimate::", ".seconds(", "std::time", "Date::now"] {
                assert!(
                    is_for_drivers || !code.contains(clock),
                    "{} uses {clock}",
                    path.display()
                );
            }
        }
    }
}
