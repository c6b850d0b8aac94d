using System.Text.RegularExpressions;

namespace Ficus.Fixtures.Surface;

/// <summary>Each metric with its type, and each of its labels with the values that were seen.</summary>
internal static partial class MetricSurface
{
    public static async Task<List<string>> ObserveAsync(Gateway gateway)
    {
        var (_, text) = await gateway.TryAdminAsync("GET", "/metrics");
        List<string> facts = [.. MetricType().Matches(text).Select(type => $"{type.Groups[1]} is a {type.Groups[2]}")];
        foreach (Match series in Series().Matches(text))
        {
            // The exporter adds the labels that begin with otel_.
            var labels = Label()
                .Matches(series.Groups[2].Value)
                .Select(label => label.Value)
                .Where(label => !label.StartsWith("otel_", StringComparison.Ordinal));
            facts.AddRange(labels.Select(label => $"{series.Groups[1]} has {label}"));
        }

        return facts;
    }

    [GeneratedRegex(@"^# TYPE (ficus_\w+) (\w+)", RegexOptions.Multiline)]
    private static partial Regex MetricType();

    [GeneratedRegex(@"^(ficus_\w+)\{(.*)\}", RegexOptions.Multiline)]
    private static partial Regex Series();

    [GeneratedRegex("\\w+=\"[^\"]*\"")]
    private static partial Regex Label();
}
