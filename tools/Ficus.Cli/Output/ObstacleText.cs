using Ficus.Core.Gating;
using Ficus.Core.Stages;

namespace Ficus.Cli.Output;

/// <summary>Shows what stands in the way of a step.</summary>
internal static class ObstacleText
{
    public static void WriteNext(Terminal terminal, string label, NextStep next)
    {
        if (next.Obstacles.Count == 0)
        {
            terminal.Line($"{label}{next.Command}", Tone.Good);
            return;
        }

        terminal.Line($"{label}{next.Command}  (not yet)");
        terminal.Lines(Describe(next.Obstacles), Tone.Quiet, indent: "  ");
    }

    public static IEnumerable<string> Describe(IEnumerable<Obstacle> obstacles) =>
        obstacles.SelectMany(obstacle => new[] { $"  - {obstacle.Missing}", $"    {obstacle.Remedy}" });
}
