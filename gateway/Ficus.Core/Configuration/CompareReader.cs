using System.Text.RegularExpressions;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Core.Configuration;

/// <summary>Reads a route's rules. The comparer checks their selectors, since it owns those languages.</summary>
internal static class CompareReader
{
    public static CompareConfig Read(Setting? setting)
    {
        var defaults = new CompareConfig();
        var compare = setting?.Section(
            "ignore",
            "unordered",
            "tolerance",
            "sameInstant",
            "mask",
            "keyCase",
            "learnNoise",
            "rechecksPerSecond",
            "keepResponses"
        );
        return new()
        {
            Ignore = compare?["ignore"]?.List(ReadLocated) ?? [],
            Unordered = compare?["unordered"]?.List(ReadUnordered) ?? [],
            Tolerance =
            [
                .. (compare?["tolerance"]?.Entries(StringComparer.Ordinal) ?? [])
                    .Select(entry => ReadTolerance(new(entry.Key, entry.Place), entry.Value))
                    .OfType<ToleranceRule>(),
            ],
            SameInstant = compare?["sameInstant"]?.List(ReadLocated) ?? [],
            Mask = compare?["mask"]?.List(ReadMask) ?? [],
            IgnoreKeyCase = compare?["keyCase"]?.Choice("exact", "ignore") == "ignore",
            KeepResponses = compare?["keepResponses"]?.Switch() ?? defaults.KeepResponses,
            LearnNoise = compare?["learnNoise"]?.Switch() ?? defaults.LearnNoise,
            RechecksPerSecond = compare?["rechecksPerSecond"]?.WholeNumber(1, 10_000) ?? defaults.RechecksPerSecond,
        };
    }

    public static LocatedText? ReadLocated(Setting setting) =>
        setting.Text() is { } text ? new(text, setting.Place) : null;

    public static Regex? ReadRegex(Setting setting)
    {
        try
        {
            // The text it runs on comes from clients and backends, so matching must take linear time.
            return setting.Text() is { } pattern
                ? new(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant)
                : null;
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            var reason =
                error is NotSupportedException
                    ? "Lookarounds, backreferences and very large repeats are not supported."
                    : error.Message;
            setting.Fail($"Not a usable regular expression: {reason}");
            return null;
        }
    }

    private static UnorderedRule? ReadUnordered(Setting setting)
    {
        var rule = setting.IsMap ? setting.Section("path", "key") : null;
        var path = rule is null ? setting : rule.Required("path", "\"$.items\"");
        return path is not null && ReadLocated(path) is { } selector ? new(selector, rule?["key"]?.Text()) : null;
    }

    private static MaskRule? ReadMask(Setting setting)
    {
        var rule = setting.IsMap ? setting.Section("path", "regex") : null;
        var regex = rule is null ? setting : rule.Required("regex", "\"req-[0-9]+\"");
        var selector = rule?["path"] is { } path ? ReadLocated(path) : null;
        return regex is not null && ReadRegex(regex) is { } pattern ? new(selector, pattern) : null;
    }

    private static ToleranceRule? ReadTolerance(LocatedText selector, Setting setting) =>
        setting.Parse(text => ParseTolerance(selector, text), "an amount (0.01), a share (0.5%) or a duration (2s)");

    private static ToleranceRule? ParseTolerance(LocatedText selector, string text)
    {
        const double MaxAmount = 1e15;
        if (Figures.ParseNumber(text.TrimEnd('%')) is >= 0 and <= MaxAmount and var number)
        {
            return text.EndsWith('%')
                ? new(selector, Fraction: (decimal)number / 100)
                : new(selector, Amount: (decimal)number);
        }

        return Durations.Parse(text) is { } time ? new(selector, Time: time) : null;
    }
}
