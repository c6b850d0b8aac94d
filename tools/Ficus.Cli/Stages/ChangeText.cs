using Ficus.AdminApi.Views;
using Ficus.Cli.Output;

namespace Ficus.Cli.Stages;

internal static class ChangeText
{
    public static void Write(Terminal terminal, ChangeView change) =>
        Write(
            terminal,
            change,
            change.Changed
                ? $"{change.Route}: {change.From} -> {change.To}"
                : $"{change.Route} stays at {change.To}: nothing to change."
        );

    public static void Write(Terminal terminal, ChangeView change, string headline)
    {
        terminal.Line(headline, Tone.Good);
        if (change.Note is { } note)
        {
            terminal.Line($"  {note}");
        }

        foreach (var obstacle in change.Overruled)
        {
            terminal.Line($"  Forced past: {obstacle.Missing}", Tone.Bad);
        }

        foreach (var replica in change.Behind)
        {
            terminal.Line(
                $"  The replica {replica} has not taken this. "
                    + "If it is running, it serves as before until it reaches the store.",
                Tone.Bad
            );
        }
    }

    public static void WriteReset(Terminal terminal, ReportView report) =>
        terminal.Line(
            $"{report.Route}: evidence window {report.Window.Number} has begun. "
                + $"The last one is kept: ficus report {report.Route} --window {report.Window.Number - 1}",
            Tone.Good
        );

    public static void WriteImport(Terminal terminal, ImportView import)
    {
        foreach (var change in import.Changes)
        {
            Write(terminal, change);
        }

        if (import.Changes.Count == 0)
        {
            terminal.Line("No flag changed.");
        }

        if (import.Ignored.Count > 0)
        {
            terminal.Line($"Ignored, as they belong to no route with a service: {string.Join(", ", import.Ignored)}");
        }
    }
}
