//! Markup that text can enter only by being escaped.

use std::fmt::{self, Display};

/// A piece of a page.
#[derive(Clone, Debug, Default)]
pub(super) struct Html(String);

/// Fills a literal template as `format!` does, and escapes every argument that is not [`Html`].
macro_rules! html {
    ($template:literal $(, $argument:expr)* $(,)?) => {
        // `concat!` keeps the template from naming a variable, which would go in unescaped.
        $crate::html::Html::trusted(format!(
            concat!($template) $(, $crate::html::HtmlContent::html(&$argument))*
        ))
    };
}
pub(super) use html;

impl Html {
    /// For [`html!`], and for markup that is compiled in.
    pub(super) fn trusted(markup: String) -> Self {
        Self(markup)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A titled section, unless there is nothing in it.
    pub(super) fn under(self, title: &str) -> Self {
        if self.is_empty() {
            self
        } else {
            html!("<section><h2>{}</h2>{}</section>\n", title, self)
        }
    }
}

impl Display for Html {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl FromIterator<Self> for Html {
    fn from_iter<I: IntoIterator<Item = Self>>(pieces: I) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}

/// What can stand in a page, between tags or in a quoted attribute.
pub(super) trait HtmlContent {
    fn html(&self) -> Html;
}

impl HtmlContent for Html {
    fn html(&self) -> Html {
        self.clone()
    }
}

impl HtmlContent for str {
    fn html(&self) -> Html {
        // XML has no way to write the other control characters.
        let is_unwritable = |letter: char| {
            letter.is_control() && !"\n\t".contains(letter) || "\u{fffe}\u{ffff}".contains(letter)
        };
        let text = self.replace(is_unwritable, "\u{fffd}");
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        Html(text.replace('"', "&quot;").replace('\'', "&#39;"))
    }
}

impl HtmlContent for String {
    fn html(&self) -> Html {
        self.as_str().html()
    }
}

/// A coordinate, to a tenth of a pixel.
impl HtmlContent for f64 {
    fn html(&self) -> Html {
        Html(format!("{self:.1}"))
    }
}

impl<T: HtmlContent + ?Sized> HtmlContent for &T {
    fn html(&self) -> Html {
        (*self).html()
    }
}

impl<T: HtmlContent> HtmlContent for Option<T> {
    fn html(&self) -> Html {
        self.iter().map(T::html).collect()
    }
}

/// A table of texts, unless it has no rows.
pub(super) fn table(
    headings: &[&str],
    rows: impl IntoIterator<Item: IntoIterator<Item = String>>,
) -> Html {
    let cell = |text: String| html!("<td>{}</td>", text);
    let rows = rows.into_iter().map(|row| row.into_iter().map(cell).collect::<Html>());
    let body: Html = rows.map(|cells| html!("<tr>{}</tr>\n", cells)).collect();
    let head: Html = headings.iter().map(|heading| html!("<th>{}</th>", heading)).collect();
    if body.is_empty() {
        body
    } else {
        html!("<table><thead><tr>{}</tr></thead><tbody>{}</tbody></table>", head, body)
    }
}

/// Captions and texts in columns, unless there are none.
pub(super) fn pairs(class: &str, rows: impl IntoIterator<Item = (String, String)>) -> Html {
    let row = |(caption, text): (String, String)| {
        html!("<div><dt>{}</dt><dd>{}</dd></div>\n", caption, text)
    };
    let rows: Html = rows.into_iter().map(row).collect();
    if rows.is_empty() { rows } else { html!("<dl class=\"{}\">{}</dl>", class, rows) }
}
