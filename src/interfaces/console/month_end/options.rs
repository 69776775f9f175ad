//! The importer's options, as a form. They are kept as the command line's flags and read by its
//! parser, so the page offers all that the command line does and cannot mean anything else by it.

use clap::{Arg, ArgAction, CommandFactory, Parser};
use maud::{Markup, html};

use crate::interfaces::console::widgets::{card, hidden, submit};
use crate::interfaces::console::{ConsoleRequest, display};
use crate::interfaces::files::import::{Layout, Options, Question, Questions};
use crate::types::error::{Error, Result};

/// Ends an answer that needs a column's heading to be typed.
const PLACEHOLDER: &str = "=HEADING";
const MAX_FLAGS: usize = 100;

#[derive(Parser)]
#[command(disable_help_flag = true)]
struct Flags {
    #[arg(default_value = "-")]
    file: String,
    #[command(flatten)]
    options: Options,
}

/// Each flag is `--name` or `--name=value`.
pub(super) fn parse(flags: &[String]) -> Result<Options> {
    let words = ["settle", "upload"].into_iter().chain(flags.iter().map(String::as_str));
    let options = Flags::try_parse_from(words).map_err(|error| {
        let error = error.to_string();
        Error::invalid("option", error.lines().next().unwrap_or("").trim_start_matches("error: "))
    });
    let options = options?.options;
    match &options.layout {
        // Any other name would be read as a file on the server.
        Some(name) if !layouts().any(|(known, _)| known == *name) => {
            Err(Error::invalid("layout", format!("{name:?} is not a built-in layout")))
        }
        _ => Ok(options),
    }
}

fn layouts() -> impl Iterator<Item = (String, String)> {
    let fit = Layout::built_in().filter(|layout| layout.kind.as_deref() == Some("invoices"));
    let fit = fit.filter_map(|layout| Some((layout.name?, layout.description)));
    fit.chain([("none".into(), "No layout: go by the headings alone".into())])
}

fn options() -> Vec<(String, Arg)> {
    let mut command = Flags::command();
    command.build();
    let named =
        command.get_arguments().filter_map(|arg| Some((arg.get_long()?.into(), arg.clone())));
    named.collect()
}

fn label(name: &str) -> String {
    display::label(name.replace('-', " "))
}

/// The values that an option may have, each with its meaning. Empty if it takes any text.
fn values(option: &Arg) -> Vec<(String, String)> {
    let values = option.get_possible_values().into_iter().map(|value| {
        let name = value.get_name().to_owned();
        (name.clone(), value.get_help().map_or(name, ToString::to_string))
    });
    values.collect()
}

/// The importer's words, with each flag called what the page calls it.
pub(super) struct Wording(Vec<(String, String)>);

impl Wording {
    pub(super) fn new() -> Self {
        let mut renamed = Vec::new();
        for (name, option) in options() {
            for (value, meaning) in values(&option) {
                renamed.push((format!("--{name} {value}"), format!("“{meaning}”")));
            }
            renamed.push((format!("--{name}"), format!("“{}”", label(&name))));
        }
        // One flag may begin another.
        renamed.sort_by_key(|(flag, _)| std::cmp::Reverse(flag.len()));
        Self(renamed)
    }

    pub(super) fn of(&self, text: &str) -> String {
        let rename = |text: String, (flag, name): &(String, String)| text.replace(flag, name);
        display::capitalized(&self.0.iter().fold(text.into(), rename))
    }
}

/// The flags of an answer, which are quoted for a shell.
fn flags_of(answer: &str) -> Vec<String> {
    let mut flags: Vec<String> = Vec::new();
    for word in shlex::split(answer).unwrap_or_default() {
        match flags.last_mut().filter(|_| !word.starts_with("--")) {
            Some(flag) => *flag = format!("{flag}={word}"),
            None => flags.push(word),
        }
    }
    flags
}

/// `flags`, as the form has changed them.
pub(super) fn from_form(
    request: &ConsoleRequest,
    flags: &[String],
    questions: &[Question],
) -> Result<Vec<String>> {
    let is_kept = |(place, _): &(usize, &String)| request.text(&format!("drop-{place}")).is_empty();
    let mut flags = Vec::from_iter(flags.iter().enumerate().filter(is_kept).map(|it| it.1.clone()));
    let (options, mut added) = (options(), Vec::new());
    for (place, question) in questions.iter().enumerate() {
        let chosen = request.text(&format!("answer-{place}")).parse::<usize>().ok();
        let Some((answer, _)) = chosen.and_then(|chosen| question.answers.get(chosen)) else {
            continue;
        };
        let heading = request.text(&format!("heading-{place}"));
        for flag in flags_of(answer) {
            match flag.strip_suffix(PLACEHOLDER) {
                // The question comes up again.
                Some(_) if heading.trim().is_empty() => {}
                Some(start) => added.push(format!("{start}={heading}")),
                None => added.push(flag),
            }
        }
    }
    for (name, option) in &options {
        match request.text(name).trim() {
            "" => {}
            value if option.get_action().takes_values() => added.push(format!("--{name}={value}")),
            _ => added.push(format!("--{name}")),
        }
    }
    for flag in added {
        flags.retain(|old| subject(&options, old) != subject(&options, &flag));
        flags.push(flag);
    }
    if flags.len() > MAX_FLAGS {
        return Err(Error::invalid("option", format!("a file takes at most {MAX_FLAGS}")));
    }
    parse(&flags).map(|_| flags)
}

/// What a flag decides. A later flag that decides the same takes its place.
fn subject<'a>(options: &[(String, Arg)], flag: &'a str) -> Vec<&'a str> {
    let parts = Vec::from_iter(flag.trim_start_matches('-').splitn(3, '='));
    let option = options.iter().find(|(name, _)| name == parts[0]);
    let count = match option.map(|(name, option)| (name.as_str(), option.get_action())) {
        Some(("only", _)) => 3,
        Some((_, ArgAction::Append)) => 2,
        _ => 1,
    };
    parts.into_iter().take(count).collect()
}

/// A flag in words.
pub(super) fn describe(flag: &str) -> String {
    let flag = flag.trim_start_matches('-');
    let Some((name, value)) = flag.split_once('=') else { return label(flag) };
    match (name, value.split_once('=')) {
        ("column", Some((field, heading))) => format!("Read {field} from “{heading}”"),
        ("default", Some((field, value))) => format!("Where {field} is not given, take “{value}”"),
        ("only", Some((heading, kept))) => {
            let kept = kept.replace(',', "” or “").replace("\\” or “", ",");
            format!("Keep only the rows whose “{heading}” is “{kept}”")
        }
        ("ignore-column", _) => format!("Ignore the column “{value}”"),
        _ => {
            let option = options().into_iter().find(|(other, _)| other == name);
            let mut meanings = option.iter().flat_map(|(_, option)| values(option));
            let meaning = meanings.find(|(other, _)| other == value);
            meaning.map_or_else(|| format!("{}: {value}", label(name)), |(_, meaning)| meaning)
        }
    }
}

/// The fields that [`from_form`] reads. An option that `problems` names is shown at once.
pub(super) fn fields(
    request: &ConsoleRequest,
    flags: &[String],
    questions: Option<&Questions>,
    problems: &str,
) -> Markup {
    let mut options = options();
    // Switches such as skipping bad rows are the last resort, so they come last.
    options.sort_by_key(|(_, option)| !option.get_action().takes_values());
    let (named, others): (Vec<_>, Vec<_>) =
        options.into_iter().partition(|(name, _)| problems.contains(&format!("--{name}")));
    let (wording, asked) = (Wording::new(), questions.map_or(&[][..], |it| &it.questions));
    let body = html! {
        div.form {
            @if let Some(questions) = questions { p { (wording.of(&questions.summary)) "." } }
            @for (place, question) in asked.iter().enumerate() { (ask(place, question, &wording)) }
            @for (name, option) in &named { (field(name, option)) }
            @if !flags.is_empty() {
                fieldset {
                    legend { "Chosen so far. Tick any that you want to take back." }
                    @for (place, flag) in flags.iter().enumerate() {
                        label.choice { input type="checkbox" name={ "drop-" (place) }; (describe(flag)) }
                    }
                }
            }
            details {
                summary { "More ways to read the file" }
                div.options { @for (name, option) in &others { (field(name, option)) } }
            }
            div.buttons { (hidden("step", "check")) (submit(request, "Run the dry run again")) }
        }
    };
    card(if asked.is_empty() { "How to read the file" } else { "Questions about the file" }, body)
}

fn ask(place: usize, question: &Question, wording: &Wording) -> Markup {
    html! {
        fieldset {
            legend { (wording.of(&question.problem)) }
            @for (choice, (flags, when)) in question.answers.iter().enumerate() {
                label.choice {
                    input type="radio" name={ "answer-" (place) } value=(choice);
                    span {
                        (when)
                        @if !flags.ends_with(PLACEHOLDER) {
                            @for flag in flags_of(flags) { small { (describe(&flag)) } }
                        }
                    }
                }
                @if flags.ends_with(PLACEHOLDER) {
                    label.follows { "The column's heading" input name={ "heading-" (place) }; }
                }
            }
        }
    }
}

fn field(name: &str, option: &Arg) -> Markup {
    let help = option.get_help().map(ToString::to_string).unwrap_or_default();
    if !option.get_action().takes_values() {
        return html! {
            label.choice { input type="checkbox" name=(name); span { (label(name)) small { (help) } } }
        };
    }
    let (values, help): (Vec<_>, _) = match name {
        "layout" => (layouts().collect(), "The billing system that made the file".into()),
        _ => (values(option), help),
    };
    html! {
        label {
            strong { (label(name)) }
            @if values.is_empty() {
                input name=(name) placeholder=[option.get_value_names().and_then(<[_]>::first)];
            } @else {
                select name=(name) {
                    option value="" { "Not chosen" }
                    @for (value, meaning) in values { option value=(value) { (meaning) } }
                }
            }
            small { (help) }
        }
    }
}
