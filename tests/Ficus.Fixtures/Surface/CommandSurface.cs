using System.Text.RegularExpressions;

namespace Ficus.Fixtures.Surface;

/// <summary>Every command with its arguments and options, as --help gives them.</summary>
internal static partial class CommandSurface
{
    public static async Task<IEnumerable<string>> ObserveAsync(string ficus)
    {
        List<string> facts = [];
        Queue<string[]> commands = new([
            [],
        ]);
        while (commands.TryDequeue(out var words))
        {
            var launch = new Launch("dotnet", [ficus, .. words, "--help"])
            {
                // The headings are read in English.
                Variables = new Dictionary<string, string> { ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1" },
            };
            var help = (await launch.RunAsync()).Expect(0);
            var name = string.Join(' ', words.Prepend("ficus"));
            facts.Add(name);
            facts.AddRange(ArgumentsIn(help).Concat(OptionsIn(help)).Select(fact => $"{name}: {fact}"));
            foreach (var row in RowsUnder("Commands:", help))
            {
                commands.Enqueue([.. words, row.Split(' ')[0]]);
            }
        }

        return facts;
    }

    // A script gives arguments by place, so their names may change. One that is needed may become optional.
    private static IEnumerable<string> ArgumentsIn(string help)
    {
        var usage = RowsUnder("Usage:", help).Single();
        var arguments = Argument().Matches(usage);
        foreach (var (index, argument) in arguments.Index())
        {
            yield return $"argument {index + 1}";
            if (argument.Groups["many"].Success)
            {
                yield return $"argument {index + 1} repeats";
            }
        }

        // Listed up to a bound, so that a new required argument takes a line away.
        var required = arguments.Count(argument => !argument.Groups["optional"].Success);
        for (var count = required; count <= Math.Max(arguments.Count, 1); count++)
        {
            yield return $"needs at most {count} argument(s)";
        }
    }

    private static IEnumerable<string> OptionsIn(string help)
    {
        var rows = RowsUnder("Options:", help).Where(row => row.StartsWith('-')).ToList();
        foreach (var row in rows)
        {
            var spelling = row.Split("  ")[0];
            var kind = spelling.Contains('<', StringComparison.Ordinal) ? "takes a value" : "is a switch";
            foreach (var alias in spelling.Split(' ', ',').Where(word => word.StartsWith('-')))
            {
                yield return $"{alias} {kind}";
                if (!spelling.Contains("REQUIRED", StringComparison.Ordinal))
                {
                    yield return $"{alias} may be left out";
                }
            }
        }
    }

    private static IEnumerable<string> RowsUnder(string heading, string help) =>
        help.Split('\n')
            .SkipWhile(line => line != heading)
            .Skip(1)
            .TakeWhile(line => line.Length > 0)
            .Where(line => !line.StartsWith("   ", StringComparison.Ordinal))
            .Select(line => line.Trim());

    [GeneratedRegex(@"(?<optional>\[)?<[^>]+>(?<many>\.\.\.)?")]
    private static partial Regex Argument();
}
