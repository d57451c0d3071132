//! Placeholders, their formats, and the bytes of a template.

use super::command;
use crate::support::process::Folder;
use crate::support::{assert_mentions, wire};

const VARIABLES: &str = "
[models.m.variables]
speed = { type = 'real', min = -1e9, max = 9 }
rule = { type = 'choice', options = ['süß', 'Ω'] }
";

/// The program saves the filled-in template as `seen`.
fn with_template(template: impl AsRef<[u8]>, settings: &str) -> Folder {
    let settings =
        format!("command = ['sh', 'run.sh']\ntemplate = 'deck'\n{settings}\n{VARIABLES}");
    let folder = command(r#"cat > "$OUT/seen"; echo 7"#, &settings);
    folder.write("deck", template);
    folder
}

#[test]
fn a_template_keeps_its_encoding_and_its_line_endings() {
    let latin = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [(&str, Encode); 6] = [
        ("", |text| text.into()),
        ("\u{feff}", |text| text.into()),
        ("\u{81}", latin),
        ("\u{feff}", little),
        ("\u{feff}", big),
        ("", little),
    ];
    for (start, encode) in encodings {
        let folder = with_template(encode(&format!("{start}°C\r\n{{speed}}\r{{rule}}\n\x1a")), "");
        folder.json("evaluate m --set speed=2");
        let expected = encode(&format!("{start}°C\r\n2.0\rsüß\n\x1a"));
        assert_eq!(std::fs::read(folder.path("seen")).unwrap(), expected);
    }
    let folder = with_template(latin("°C {speed} {rule}"), "");
    assert_mentions(&folder.refusal("evaluate m --set rule=Ω"), &["Windows-1252", "'Ω'"]);
}

#[test]
fn a_field_has_its_width_or_the_solution_fails() {
    // The default does not fit, which must not stop the model from loading.
    let folder = with_template("{speed:10.4f}{speed:12.5e}{rule:6s}|", "");
    folder.json("evaluate m --set speed=-2.5");
    assert_eq!(folder.read("seen"), "   -2.5000-2.50000e+00süß |");
    let refusal = folder.refusal("evaluate m --set speed=-12345");
    assert_mentions(&refusal, &["`speed`", "does not fit a field of 10"]);
    let (status, _, log) = folder.run("evaluate m --set speed=1e-6");
    assert_eq!(status, 0);
    assert_mentions(&log, &["rounds that to 0.0000"]);

    let settings =
        "command = ['echo', '{x:.2f}']\nvariables.x = { type = 'real', min = 1e-6, max = 9 }";
    assert_mentions(&command("", settings).refusal("evaluate m"), &["rounds that to 0.00"]);
}

#[test]
fn a_format_must_show_the_steps_and_options_and_any_other_rounding_is_reported() {
    let model = |format: &str, domain: &str| {
        command("", &format!("command = ['echo', '{{x:{format}}}']\nvariables.x = {{ {domain} }}"))
    };
    let stepped = "type = 'real', min = 0, max = 9, step = 0.01";
    for (format, domain) in [
        ("5.1f", stepped),
        (".2g", stepped),
        ("d", stepped),
        (".2e", "type = 'integer', min = 0, max = 5000"),
        (".1f", "type = 'choice', options = [0.5, 0.54]"),
    ] {
        let refusal = model(format, domain).refusal("describe m");
        assert_mentions(&refusal, &["`x` can be", "more digits"]);
    }
    let result = model("5.2f", stepped).json("evaluate m --set x=0.54");
    assert_eq!(
        (result["objectives"]["quality"].as_f64(), result.get("warnings")),
        (Some(0.54), None)
    );
    let continuous = "type = 'real', min = 0, max = 9";
    let result = model("5.1f", continuous).json("evaluate m --set x=8.54");
    assert_mentions(&result["warnings"].to_string(), &["rounds that to 8.5"]);
    assert_eq!(model("7.4f", continuous).json("evaluate m --set x=8.54321").get("warnings"), None);
}

#[test]
fn a_format_of_pythons_own_keeps_the_fingerprint_of_the_first_version() {
    let folder = command(
        "",
        "command = ['cat']\ntemplate = 'deck'\nversion = 1\nvariables.x = { type = 'boolean' }",
    );
    let simulations = |template: &str| {
        folder.write("deck", format!("{{x}} {template}\n7\n"));
        folder.json("evaluate m --store r.db")["simulations"].take()
    };
    let templates = ["", "{0:.3f} {:5d}", "'{x:.3f}'.format(x=x)", "{x:1d}"];
    assert_eq!(templates.map(simulations), [1, 0, 0, 1]);
}

#[test]
fn empty_braces_are_not_suggested_as_a_name() {
    let folder = command("", "command = ['sh', '-c', 'echo {} 7']\nenv.TAG = '{n}'");
    assert_mentions(&folder.refusal("evaluate m --set n=1 --set x=1"), &["nearest name is `n`"]);
}

#[test]
fn a_placeholder_without_a_variable_is_refused_wherever_it_stands() {
    let folder = with_template("{speed} {rule} {speeed}", "");
    assert_mentions(&folder.refusal("describe m"), &["{speeed}", "nearest name is `speed`"]);
    folder.json("evaluate m --set speed=1 --option literal=speeed");
    assert_eq!(folder.read("seen"), "1.0 süß {speeed}");

    let folder = with_template("{speed} {rule}", "");
    for flags in [
        "-- echo --to={speeed}",
        "--option input={speeed}.in",
        "--option output={speeed}.out",
        "--option env=A={speeed}",
    ] {
        assert_mentions(&folder.refusal(&format!("describe m {flags}")), &["{speeed}"]);
    }
}

#[test]
fn an_inline_script_keeps_its_own_braces() {
    let script = "echo {cost} > /dev/null; echo $1 | awk '{print}'";
    let settings = format!("command = ['sh', '-c', {script:?}, 'sh', '{{x}}']");
    assert_eq!(command("", &settings).json("evaluate m --set x=3")["objectives"]["quality"], 3);
}

#[test]
fn without_a_declaration_a_misnamed_variable_is_refused() {
    let folder = command("echo $1", "command = ['sh', 'run.sh', '{speed}']");
    for (flags, parts) in [
        ("--set sped=2", ["{speed}", "`sped`"]),
        ("--set speed=2 --set lot=3", ["\"lot\" reaches the program nowhere", "`speed`"]),
        ("", ["{speed}", "matches no variable"]),
    ] {
        assert_mentions(&folder.refusal(&format!("evaluate m {flags}")), &parts);
    }
    let server = folder.serve("--penalty 99");
    let ask = |extra| {
        let variables = [wire::doubles("speed", &[2.0]), wire::doubles(extra, &[5.0])];
        server.client().ask(&wire::request(1, &variables))
    };
    assert_eq!([ask("Generation"), ask("speeed")], [2.0, 99.0]);
    assert_mentions(&server.process.log(), &["\"Generation\" reaches", "nearest name is `speed`"]);
}

#[test]
fn file_names_may_hold_placeholders_but_stay_in_the_working_folder() {
    let settings = "command = ['sh', 'run.sh', 'case{n:03d}']\ninput = 'case{n:03d}.in'\n\
                    output = 'case{n:03d}.out'\nvariables.n = { type = 'integer', min = 7, max = 9 }";
    let folder = command(r#"tr -dc 0-9 < case007.in > "$1.out""#, settings);
    assert_eq!(folder.json("evaluate m")["objectives"]["quality"], 7);

    let settings = "command = ['cat']\ninput = '{to}/in'\nfiles = 'data'\n\
                    variables.to = { type = 'choice', options = ['a', '..', 'data'] }";
    let folder = command("", settings);
    folder.write("data/in", "");
    for place in ["..", "data"] {
        let refusal = folder.refusal(&format!("evaluate m --set to={place}"));
        assert_mentions(&refusal, &["would not be this run's own"]);
    }
    let refusal = folder.refusal("evaluate command --set to=a --option input={to} -- cat");
    assert_mentions(&refusal, &["cannot name a file"]);
}

#[test]
fn results_of_a_converted_template_are_not_served_for_its_own_bytes() {
    // Version 0.1 gave both of these templates the same input, and so the same results.
    for settings in ["", "version = 1"] {
        let folder = with_template("{speed} {rule}\n", settings);
        let simulations = || folder.json("evaluate m --store r.db")["simulations"].take();
        assert_eq!([simulations(), simulations()], [1, 0]);
        folder.write("deck", "{speed} {rule}\r\n");
        assert_eq!([simulations(), simulations()], [1, 0], "{settings}");
    }
}
