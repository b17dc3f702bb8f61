pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A table with a name and a text in each row.
pub fn table(class: &str, rows: &[(impl AsRef<str>, String)]) -> String {
    let row = |(name, text): &(_, String)| {
        format!("<tr><th>{}</th><td>{}</td></tr>", escape(AsRef::as_ref(name)), escape(text))
    };
    format!("<table class=\"{class}\">{}</table>\n", rows.iter().map(row).collect::<String>())
}
