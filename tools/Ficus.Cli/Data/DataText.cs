using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Data;
using Ficus.Core.Text;

namespace Ficus.Cli.Data;

internal static class DataText
{
    private const int BarWidth = 30;

    public static string Bar(string label, long done, long total)
    {
        var share = Math.Clamp((double)done / Math.Max(1, total), 0, 1);
        return $"{label} [{new string('#', (int)(share * BarWidth)).PadRight(BarWidth, '-')}] {Figures.Count(done)} of about {Figures.Count(Math.Max(done, total))} rows";
    }

    public static string StageOf(DataView set) =>
        FicusJson.Name(set.Stage)
        + (
            set.Halted is not null ? " (halted)"
            : set.Paused ? " (paused)"
            : ""
        );

    public static string LagOf(DataView set) =>
        set.LagMs is { } lag ? Durations.Format(TimeSpan.FromMilliseconds(lag)) : "-";

    public static void Write(Terminal terminal, DataView set)
    {
        var sync =
            set.LagMs is null && set.Pending == 0 ? "" : $", lag {LagOf(set)}, {Figures.Count(set.Pending)} pending";
        terminal.Line(
            $"{set.Name}: {StageOf(set)}, owned by {(set.Owner == Side.Legacy ? "legacy" : "the service")}{sync}",
            Tone.Strong
        );
        (string? Text, Tone Tone)[] notes =
        [
            (
                set.Task is { } task
                    ? $"Under way: {FicusJson.Name(task.Action)} ({FicusJson.Name(task.Step)}), asked by {task.Actor}"
                    : null,
                Tone.Plain
            ),
            (set.Failure, Tone.Bad),
            (set.Halted is { } halted && halted != set.Failure ? $"Halted: {halted}" : null, Tone.Bad),
            (set.Waiting is { } waiting ? $"Waiting: {waiting}" : null, Tone.Plain),
            (
                !set.HasWorker && (set.Task is not null || set.Stage is not (DataStage.Idle or DataStage.Contracted))
                    ? "No worker is running."
                    : null,
                Tone.Bad
            ),
            (
                set is { HeldMs: { } held, Failure: null, Stage: not DataStage.Contracted }
                    ? $"The last change of owner held writes for {Figures.Count((long)held)} ms"
                    : null,
                Tone.Plain
            ),
            (
                set.LastVerify is { } verify
                    ? $"Verified at {Figures.Time(verify.At)}: {(verify.IsClean ? "clean" : "not clean")}"
                    : null,
                Tone.Plain
            ),
            (
                set is { VerifyVoided: { } cause, Halted: null } ? $"Earlier verifies are void. {cause}" : null,
                Tone.Plain
            ),
        ];
        foreach (var (text, tone) in notes.Where(note => note.Text is not null))
        {
            terminal.Line($"  {text}", tone);
        }

        if (set is { Tables.Count: > 0, Stage: DataStage.Backfilling or DataStage.Streaming, HeldMs: null })
        {
            terminal.Table(
                ["TABLE", ">BACKFILLED", ""],
                set.Tables.Select(table =>
                    new[]
                    {
                        table.Name,
                        Figures.Count(table.Copied),
                        table.IsDone ? "done" : $"of about {Figures.Count(table.Total)}",
                    }
                ),
                "  "
            );
        }

        if (set.Parked > 0)
        {
            terminal.Line($"  {Figures.Count(set.Parked, "row")} parked, and retried every second:", Tone.Bad);
            terminal.Table(
                ["TABLE", "KEY", "WHY"],
                set.ParkedRows.Select(row => new[] { row.Table, row.Key, row.Reason }),
                "    "
            );
        }

        if (set.Next is { } next)
        {
            ObstacleText.WriteNext(terminal, "Next: ", next);
        }
    }

    public static void WriteVerify(Terminal terminal, VerifyResult result)
    {
        terminal.Table(
            ["TABLE", ">ROWS", ">MISSING", ">EXTRA", ">DIFFERING", ">REPAIRED", ">IN FLIGHT"],
            result.Tables.Select(table =>
                (string[])
                    [
                        table.Name,
                        .. new[]
                        {
                            table.Rows,
                            table.Missing,
                            table.Extra,
                            table.Differing,
                            table.Repaired,
                            table.InFlight,
                        }.Select(Figures.Count),
                    ]
            )
        );
        if (result.Differences.Count > 0)
        {
            terminal.Line();
            terminal.Table(
                ["TABLE", "IN THE COPY", "KEY", "COLUMNS"],
                result.Differences.Select(row =>
                    new[] { row.Table, FicusJson.Name(row.Kind), row.Key, string.Join(", ", row.Columns) }
                )
            );
        }

        var found = result.Tables.Sum(table => table.Missing + table.Extra + table.Differing + table.Repaired);
        if (found > result.Differences.Count)
        {
            terminal.Line($"and {Figures.Count(found - result.Differences.Count)} more", Tone.Quiet);
        }

        terminal.Line(
            result.IsClean
                ? $"The copy is the same as the owner{(found > 0 ? ", after repair" : "")}."
                : "The copy differs from the owner.",
            result.IsClean ? Tone.Good : Tone.Bad
        );
    }
}
