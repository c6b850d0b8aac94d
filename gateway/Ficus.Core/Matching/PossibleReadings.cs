using System.Text.RegularExpressions;

namespace Ficus.Core.Matching;

/// <summary>
/// Every path that some server might take a path for. Servers and frameworks each tidy a path in some of these ways, in
/// some order, and a rule that guards a route has to hold whichever it is.
/// </summary>
internal static partial class PossibleReadings
{
    private const int MaxReadings = 200;
    private const int MaxCharacters = 256 << 10;

    private static readonly Func<string, string>[] Normalizations =
    [
        PathReadings.Standard,
        path => path.Replace("%2f", "/", StringComparison.OrdinalIgnoreCase),
        path => path.Replace("%5c", "/", StringComparison.OrdinalIgnoreCase),
        path => path.Replace('\\', '/'),
        path => RepeatedSlashes().Replace(path, "/"),
        path => Parameters().Replace(path, ""),
        path => EncodedParameters().Replace(path, ""),
        path => path.Replace("%25", "%", StringComparison.Ordinal),
        path => WhatWindowsTrims().Replace(path, "$1$2"),
        path => SpacesAtEnd().Replace(path, "$1"),
        path => AfterEncodedEnd().Replace(path, ""),
        path => TakenForHost().Replace(path, "/"),
    ];

    /// <returns>Null if there are more than is reasonable to check.</returns>
    public static IReadOnlyList<string>? Of(string path)
    {
        var hasDotAtEndOfName = path[^1] == '.' || path.Contains("./", StringComparison.Ordinal);
        if (PathReadings.HasOneReading(path) && !hasDotAtEndOfName)
        {
            return [path];
        }

        List<string> readings = [path];
        for (var next = 0; next < readings.Count; next++)
        {
            readings.AddRange(Normalizations.Select(normalize => normalize(readings[next])).Except(readings).ToList());
            if (readings.Count > MaxReadings || readings.Count * path.Length > MaxCharacters)
            {
                return null;
            }
        }

        return readings.FindAll(reading => !PathReadings.HoldsNul(reading));
    }

    /// <summary>
    /// Whether its dots lead above the root, and so out of the base path that a backend's address may have.
    /// </summary>
    public static bool ClimbsOut(string reading) =>
        !PathReadings.Standard($"/\0{reading}").StartsWith("/\0", StringComparison.Ordinal);

    // An application that parses the target as a URL reads //x/admin as /admin on the host x.
    [GeneratedRegex(@"^[/\\]{2,}[^/\\]*[/\\]?")]
    private static partial Regex TakenForHost();

    [GeneratedRegex("//+")]
    private static partial Regex RepeatedSlashes();

    [GeneratedRegex(";[^/]*")]
    private static partial Regex Parameters();

    [GeneratedRegex("%3[bB][^/]*")]
    private static partial Regex EncodedParameters();

    // Dots at the end of a name.
    [GeneratedRegex(@"([^/.])(?:\.|%2[eE])+(/|$)", RegexOptions.NonBacktracking)]
    private static partial Regex WhatWindowsTrims();

    [GeneratedRegex("(?:%20|%09)+(/|$)", RegexOptions.NonBacktracking)]
    private static partial Regex SpacesAtEnd();

    // A server that decodes before it splits takes these for the end of the path.
    [GeneratedRegex("%(?:3[fF]|23|00).*")]
    private static partial Regex AfterEncodedEnd();
}
