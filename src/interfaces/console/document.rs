//! The HTML document around every page, with its stylesheet and icon.

use std::sync::LazyLock;

use maud::{DOCTYPE, Markup, html};
use sha2::{Digest, Sha256};

use super::links;

pub(crate) const STYLESHEET: &str = include_str!("assets/console.css");
pub(crate) const ICON: &str = include_str!("assets/icon.svg");

static ASSETS_DIGEST: LazyLock<String> =
    LazyLock::new(|| hex::encode(&Sha256::digest([STYLESHEET, ICON].concat())[..6]));

/// A page for someone who has not logged in.
pub(crate) fn alone(title: &str, body: Markup) -> Markup {
    document(title, None, html! { main.alone { (brand()) div.card { h1 { (title) } (body) } } })
}

pub(crate) fn document(title: &str, reload_seconds: Option<u64>, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if let Some(seconds) = reload_seconds {
                    meta http-equiv="refresh" content=(seconds);
                }
                title { (title) " · Drawdown" }
                link rel="stylesheet" href=(asset(links::STYLESHEET));
                link rel="icon" href=(asset(links::ICON));
            }
            body { (body) }
        }
    }
}

fn asset(path: &str) -> String {
    links::with(path, "v", &*ASSETS_DIGEST)
}

pub(crate) fn brand() -> Markup {
    html! {
        a.brand href=(links::OVERVIEW) {
            img src=(asset(links::ICON)) alt="" width="26" height="26";
            "Drawdown"
        }
    }
}
