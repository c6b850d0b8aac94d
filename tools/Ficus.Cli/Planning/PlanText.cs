using Ficus.Cli.Output;
using Ficus.Core.Text;
using Ficus.Sync;

namespace Ficus.Cli.Planning;

internal static class PlanText
{
    /// <summary>Everything but the SQL is a comment, so that the output can go to a DBA as it is.</summary>
    public static void Write(Terminal terminal, PlanReport plan)
    {
        WriteNotes(terminal, "Mapping", plan.Mapping, Tone.Plain);
        WriteNotes(terminal, "Warnings", plan.Warnings, Tone.Plain);
        WriteNotes(terminal, "Errors", plan.Errors, Tone.Bad);
        WriteScript(terminal, "the service's database", plan.ServiceSql);
        WriteScript(terminal, "legacy's database", plan.LegacySql);
        if (plan.Errors.Count > 0)
        {
            terminal.Line($"-- '{plan.Name}' cannot be expanded until the errors are mended.");
            return;
        }

        if (plan.Warnings.Count > 0)
        {
            terminal.Line($"-- Read the {Figures.Count(plan.Warnings.Count, "warning")} above the SQL first.");
        }

        terminal.Line($"-- Next: ficus data expand {plan.Name} --wait");
    }

    private static void WriteNotes(Terminal terminal, string title, IReadOnlyList<string> notes, Tone tone)
    {
        if (notes.Count == 0)
        {
            return;
        }

        terminal.Line($"-- {title}", Tone.Strong);
        terminal.Lines(notes, tone, indent: "--   ");
        terminal.Line();
    }

    private static void WriteScript(Terminal terminal, string database, IReadOnlyList<string> statements)
    {
        if (statements.Count == 0)
        {
            return;
        }

        terminal.Line($"-- Expand runs this in {database}", Tone.Strong);
        terminal.Lines(statements.SelectMany(statement => $"{statement};".Split('\n')));
        terminal.Line();
    }
}
