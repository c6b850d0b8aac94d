using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Audit;

internal static class AuditText
{
    public static void Write(Terminal terminal, AuditView audit)
    {
        if (audit.Entries.Count == 0)
        {
            terminal.Line("Nothing has changed yet.");
        }

        foreach (var entry in audit.Entries)
        {
            var step = entry.From == entry.To ? $"at {entry.To}" : $"{entry.From} -> {entry.To}";
            var forced = entry.Forced ? " (FORCED)" : "";
            terminal.Line(
                $"{Figures.Time(entry.At)}  {entry.Route}: {entry.Action}{forced}, {step}, by {entry.Actor}",
                entry.Forced ? Tone.Bad : Tone.Plain
            );
            foreach (var detail in new[] { entry.Reason, entry.Evidence }.OfType<string>())
            {
                terminal.Line($"    {detail}", Tone.Quiet);
            }
        }
    }
}
