//! The checkpoint file under faults, through the library.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use montante::*;

/// Four stages of one reservoir and one thermal plant. The fixture was trained on this model.
fn lake(demand: f64) -> Model {
    let stage = Stage::new();
    let stored = stage.state("stored", 0.0..=200.0);
    let hydro = stage.variable("hydro", 0.0..=150.0);
    let spill = stage.variable("spill", 0.0..);
    let thermal = stage.variable("cheap", 0.0..=40.0).cost(50.0)
        + stage.variable("dear", 0.0..=70.0).cost(150.0);
    stage.equal(
        "water",
        stored.after + hydro + spill,
        stored.before + stage.random("inflow"),
    );
    stage.equal("demand", hydro + thermal, demand);

    let mut builder = ModelBuilder::new(Sense::Minimize);
    let stage = builder.stage(stage).unwrap();
    let inflows = Openings::equally_likely([[10.0], [55.0], [130.0]]).unwrap();
    let nodes =
        ["1", "2", "3", "4"].map(|name| builder.node(name, stage, inflows.clone()).unwrap());
    for pair in nodes.windows(2) {
        builder
            .future(pair[0], Future::to(pair[1]).discount(0.95))
            .unwrap();
    }
    builder.initial("stored", 160.0);
    builder.build(Future::to(nodes[0])).unwrap()
}

fn settings() -> Settings {
    let mut settings = Settings::default();
    (settings.forward_passes, settings.threads, settings.solver) =
        (Some(1), Some(1), SolverChoice::Highs);
    settings
}

fn train(policy: &mut Policy, iterations: usize) -> String {
    let mut stopping = Stopping::default();
    stopping.iterations = Some(iterations);
    policy
        .train(&stopping, |_| ControlFlow::Continue(()))
        .unwrap();
    policy.hash()
}

fn open<'m>(model: &'m Model, folder: &Path, existing: Existing) -> Result<Policy<'m>> {
    Policy::checkpointed(model, &settings(), folder, existing)
}

/// A log of three iterations, with its length and the policy's hash before each and after all.
fn log(model: &Model, folder: &Path) -> (Vec<u8>, Vec<(usize, String)>) {
    let mut policy = open(model, folder, Existing::Refuse).unwrap();
    let read = || fs::read(folder.join("cuts.log")).unwrap();
    let marks = (0..=3)
        .map(|iterations| train(&mut policy, iterations))
        .map(|hash| (read().len(), hash))
        .collect();
    (read(), marks)
}

#[test]
fn a_log_cut_at_any_byte_keeps_every_whole_iteration() {
    let (model, folder) = (lake(150.0), tempfile::tempdir().unwrap());
    let (bytes, marks) = log(&model, folder.path());
    for length in 0..bytes.len() {
        fs::write(folder.path().join("cuts.log"), &bytes[..length]).unwrap();
        let resumed = open(&model, folder.path(), Existing::Resume);
        let Some(whole) = marks.iter().rposition(|mark| mark.0 <= length) else {
            assert_eq!(
                resumed.err().unwrap().kind(),
                ErrorKind::Input,
                "cut at {length}"
            );
            continue;
        };
        let mut policy = resumed.unwrap();
        assert_eq!(
            (policy.history().len(), &policy.hash()),
            (whole, &marks[whole].1),
            "cut at {length}"
        );
        assert_eq!(
            policy
                .warnings()
                .iter()
                .any(|warning| warning.contains("torn tail")),
            length > marks[whole].0
        );
        if length % 37 == 0 {
            assert_eq!(train(&mut policy, 3), marks[3].1, "cut at {length}");
            assert_eq!(
                Policy::load(&model, &settings(), folder.path())
                    .unwrap()
                    .hash(),
                marks[3].1
            );
        }
    }
}

#[test]
fn a_flipped_byte_before_the_last_frame_is_refused_and_the_file_left_alone() {
    let (model, folder) = (lake(150.0), tempfile::tempdir().unwrap());
    let (mut bytes, marks) = log(&model, folder.path());
    let path = folder.path().join("cuts.log");
    for place in 0..bytes.len() {
        bytes[place] ^= 0x10;
        fs::write(&path, &bytes).unwrap();
        match open(&model, folder.path(), Existing::Resume) {
            Ok(policy) => assert!(
                place >= marks[2].0 && policy.hash() == marks[2].1,
                "flipped {place}"
            ),
            Err(error) => assert!(
                place < marks[2].0 && error.kind() == ErrorKind::Input,
                "flipped {place}: {error}"
            ),
        }
        assert_eq!(fs::read(&path).unwrap(), bytes);
        bytes[place] ^= 0x10;
    }
}

#[test]
fn saved_cuts_are_kept_from_a_second_writer_another_model_and_a_careless_rerun() {
    let (model, other, folder) = (lake(150.0), lake(151.0), tempfile::tempdir().unwrap());
    let (bytes, _) = log(&model, folder.path());
    let refusal = |model, existing| {
        open(model, folder.path(), existing)
            .err()
            .unwrap()
            .to_string()
    };
    assert!(refusal(&model, Existing::Refuse).contains("already holds saved cuts"));
    assert!(refusal(&other, Existing::Resume).contains("belong to another model"));

    let mut first = open(&other, folder.path(), Existing::Overwrite).unwrap();
    assert!(refusal(&model, Existing::Resume).contains("another run is writing"));
    let mut invalid = Stopping::default();
    invalid.confidence_interval = true;
    assert!(
        first
            .train(&invalid, |_| ControlFlow::Continue(()))
            .is_err()
    );
    assert_eq!(fs::read(folder.path().join("cuts.log")).unwrap(), bytes);

    let hash = train(&mut first, 2);
    assert_eq!(
        Policy::load(&other, &settings(), folder.path())
            .unwrap()
            .hash(),
        hash
    );
}

/// Each fixture holds 12 iterations, with feasibility cuts and bases among them. Format 2's has
/// waypoints too, and both get some once they are resumed.
#[test]
fn a_checkpoint_of_each_format_opens_whole_and_resumes_to_the_extensive_forms_optimum() {
    let fixtures: [(&[u8], _); 2] = [
        (include_bytes!("../fixtures/format-1/cuts.log"), 23),
        (include_bytes!("../fixtures/format-2/cuts.log"), 21),
    ];
    for (bytes, cuts) in fixtures {
        let (model, folder) = (lake(150.0), tempfile::tempdir().unwrap());
        let path = folder.path().join("cuts.log");
        fs::write(&path, bytes).unwrap();
        let mut own = settings();
        own.legs = Some(2);
        let mut policy =
            Policy::checkpointed(&model, &own, folder.path(), Existing::Resume).unwrap();
        let saved = policy.history().last().unwrap().clone();
        assert_eq!(
            (saved.number, saved.cuts, policy.warnings()),
            (12, cuts, Vec::new())
        );
        train(&mut policy, 12);
        assert_eq!(fs::read(&path).unwrap(), bytes);
        let hash = train(&mut policy, 200);
        assert!(policy.history()[12].bound > saved.bound - 1e-6);
        let optimum = exact(&model, None).unwrap();
        assert!((policy.history()[199].bound / optimum - 1.0).abs() < 1e-9);

        let now = fs::read(&path).unwrap();
        assert_eq!((now[8], &now[9..bytes.len()]), (2, &bytes[9..]));
        let again = Policy::load(&model, &settings(), folder.path()).unwrap();
        assert_eq!(again.hash(), hash);
    }
}

#[test]
fn a_damaged_log_names_the_length_that_keeps_its_earlier_iterations() {
    let (model, folder) = (lake(150.0), tempfile::tempdir().unwrap());
    let (mut bytes, marks) = log(&model, folder.path());
    let (path, first) = (folder.path().join("cuts.log"), marks[1].0);
    bytes[first + 20] ^= 1;
    fs::write(&path, &bytes).unwrap();
    let error = open(&model, folder.path(), Existing::Resume).err().unwrap();
    assert!(
        error
            .to_string()
            .contains(&format!("`truncate -s {first}`"))
    );

    fs::write(&path, &bytes[..first]).unwrap();
    let mut policy = open(&model, folder.path(), Existing::Resume).unwrap();
    assert_eq!(policy.history().len(), 1);
    assert_eq!(train(&mut policy, 3), marks[3].1);
}

#[test]
fn damage_to_the_files_beside_the_log_costs_no_cut_and_gives_no_wrong_bound() {
    let (model, folder, mut own) = (lake(150.0), tempfile::tempdir().unwrap(), settings());
    own.certify = true;
    let resume = || Policy::checkpointed(&model, &own, folder.path(), Existing::Resume).unwrap();
    let (hash, optimum) = (train(&mut resume(), 4), exact(&model, None).unwrap());
    assert!(resume().history()[3].certified_bound.is_some());
    for name in ["futures.bin", "certified.log"] {
        let path = folder.path().join(name);
        let bytes = fs::read(&path).unwrap();
        for place in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[place] ^= 0x40;
            for damaged in [&flipped, &bytes[..place]] {
                fs::write(&path, damaged).unwrap();
                let policy = Policy::load(&model, &own, folder.path()).unwrap();
                assert_eq!(policy.hash(), hash, "{name}, byte {place}");
                let mut bounds = policy.history().iter().filter_map(|it| it.certified_bound);
                assert!(bounds.all(|bound| bound >= optimum * (1.0 - 1e-9)));
                let saved = SavedCuts::open(folder.path()).unwrap();
                assert_eq!(saved.summary()["policy_hash"], hash);
            }
        }
    }
}

#[test]
fn pruning_in_place_drops_no_iteration_that_was_saved_after_the_cuts_were_read() {
    let (model, folder) = (lake(150.0), tempfile::tempdir().unwrap());
    log(&model, folder.path());
    let read = SavedCuts::open(folder.path()).unwrap();
    let hash = train(
        &mut open(&model, folder.path(), Existing::Resume).unwrap(),
        5,
    );
    let error = read.prune(folder.path(), Existing::Overwrite).unwrap_err();
    assert!(error.to_string().contains("since it was read"), "{error}");
    let kept = SavedCuts::open(folder.path()).unwrap();
    assert_eq!(kept.summary()["policy_hash"], hash);
}
