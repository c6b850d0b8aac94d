namespace Ficus.Fixtures.Surface;

/// <summary>The exit codes and the JSON fields of the commands that have run on a site.</summary>
internal static class OutputSurface
{
    private static readonly string[] Groups = ["data", "flags"];

    // The others print what the admin API gave. Its description holds their inner fields, which come and go with time.
    private static readonly string[] WithJsonOfTheirOwn =
    [
        "check",
        "discover",
        "replay",
        "layers",
        "export-tests",
        "data plan",
        "data verify",
        "flags export",
    ];

    public static IEnumerable<string> Of(Site site) =>
        site.Transcript.SelectMany(entry => Describe(NameOf(entry.Command), entry.Outcome));

    private static string NameOf(string command)
    {
        var words = command.Split(' ');
        return Groups.Contains(words[0]) ? $"{words[0]} {words[1]}" : words[0];
    }

    private static IEnumerable<string> Describe(string name, Outcome outcome)
    {
        var isWhole = outcome.ExitCode != 0 || WithJsonOfTheirOwn.Contains(name);
        return JsonFields
            .Of(JsonNode.Parse(outcome.Output))
            .Where(field => isWhole || field.Count(character => character == '.') == 1)
            .Select(field => $"ficus {name}, exit {outcome.ExitCode}: {field}");
    }
}
