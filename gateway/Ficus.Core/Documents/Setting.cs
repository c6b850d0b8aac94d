using System.Globalization;
using System.Text.RegularExpressions;
using Ficus.Core.Text;

namespace Ficus.Core.Documents;

/// <summary>One entry of a map whose keys the user chooses, with the key's place.</summary>
internal sealed record SettingEntry(string Key, Place Place, Setting Value);

/// <summary>
/// A value in the file, read as a type. A value that does not fit is reported with its place and reads as null,
/// so that the caller takes its default and goes on to find the next problem.
/// </summary>
internal sealed partial class Setting(
    DocumentNode node,
    string path,
    Problems problems,
    Func<string, string?> environment
)
{
    private static readonly string[] NeverEmpty = ["auth", "roles", "scopes"];

    public Place Place => node.Place;

    /// <summary>Its keys from the top of the file, such as "services.orders.tls".</summary>
    public string Name => path;

    public bool IsMap => node is MapNode;

    /// <summary>Whether it says "false" in place of a value that would otherwise be inherited.</summary>
    public bool IsOff => node is ScalarNode && Text()?.ToLowerInvariant() is "false" or "no" or "off" or "none";

    public bool IsEmpty => node is ScalarNode { Text: null };

    public void Fail(string message, Place? at = null) => problems.Error(at ?? Place, Label(message));

    public void Warn(string message) => problems.Warn(Place, Label(message));

    public string? Text()
    {
        if (node is not ScalarNode { Text: { } text })
        {
            var found = IsMap ? "map" : "list";
            Fail(IsEmpty ? "Expected a value." : $"Expected a single value, found a {found}.");
            return null;
        }

        var isComplete = true;
        var expanded = Variable()
            .Replace(text, reference =>
            {
                var name = reference.Groups["name"];
                var fallback = reference.Groups["default"];
                var value = name.Success ? environment(name.Value) : "${";
                if (value is null && !fallback.Success)
                {
                    Fail(
                        $"The environment variable {name.Value} is not set. Set it, or give a default: "
                            + $"${{{name.Value}:-value}}."
                    );
                    isComplete = false;
                }

                return string.IsNullOrEmpty(value) ? fallback.Value : value;
            });
        return isComplete ? expanded.Trim() : null;
    }

    public T? Parse<T>(Func<string, T?> parse, string expected)
    {
        if (Text() is not { } text)
        {
            return default;
        }

        var value = parse(text);
        if (value is null)
        {
            Fail($"Expected {expected}, found {UserText.Quote(text)}.");
        }

        return value;
    }

    public bool? Switch() =>
        Parse<bool?>(
            text =>
                text.ToLowerInvariant() switch
                {
                    "true" or "yes" or "on" => true,
                    "false" or "no" or "off" => false,
                    _ => null,
                },
            "true or false"
        );

    public double? Number(double min, double max) =>
        Parse(text => NumberWithin(text, min, max), FormattableString.Invariant($"a number from {min} to {max}"));

    public int? WholeNumber(int min, int max) =>
        Parse(
            text => NumberWithin(text, min, max) is { } number && double.IsInteger(number) ? (int)number : (int?)null,
            $"a whole number from {min} to {max}"
        );

    public TimeSpan? Duration(TimeSpan min, TimeSpan max) =>
        Parse(
            text =>
                Durations.Parse(text) is { } duration && duration >= min && duration <= max
                    ? duration
                    : (TimeSpan?)null,
            $"a duration such as 250ms, 30s, 5m, 12h or 30d, from {Durations.Format(min)} to {Durations.Format(max)}"
        );

    public int? Size(int max) => (int?)Size((long)max);

    public long? Size(long max) =>
        Parse(
            text => ParseSize(text) is { } size && size > 0 && size <= max ? size : (long?)null,
            $"a size such as 256KB or 4MB, up to {Figures.Size(max)}"
        );

    public string? Word() => Parse(text => text.Length > 0 ? text : null, "a value");

    public string? FilePath() =>
        Parse(
            text => text.Length > 0 && !text.Contains('\0', StringComparison.Ordinal) ? text : null,
            "the path of a file"
        );

    /// <summary>An address that keys or identities may be taken from.</summary>
    public Uri? TrustworthyUrl() => Url(Urls.IsTrustworthy, "an https:// address");

    public Uri? Url(Func<Uri, bool> isAllowed, string expected) =>
        Parse(text => Uri.TryCreate(text, UriKind.Absolute, out var url) && isAllowed(url) ? url : null, expected);

    public DateTimeOffset? Date() =>
        Parse(
            text =>
                DateTimeOffset.TryParseExact(
                    text,
                    ["yyyy-MM-dd", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK", "yyyy-MM-dd HH:mm:ssK"],
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.AssumeUniversal,
                    out var date
                )
                    ? date
                    : (DateTimeOffset?)null,
            "a date such as 2027-03-31 or 2027-03-31T12:00:00Z"
        );

    public string? Choice(params string[] choices)
    {
        if (Text() is not { } text)
        {
            return null;
        }

        var choice = choices.FirstOrDefault(choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase));
        if (choice is null)
        {
            Fail($"{UserText.Quote(text)} is not known. {Suggestions.For(text, choices)}");
        }

        return choice;
    }

    /// <summary>One of an enum's members. The choices are listed in the order in which an error offers them.</summary>
    public T? Choice<T>(params T[] choices)
        where T : struct, Enum
    {
        string[] names = [.. choices.Select(choice => choice.ToString().ToLowerInvariant())];
        return Choice(names) is { } chosen ? Enum.Parse<T>(chosen, ignoreCase: true) : null;
    }

    /// <summary>Reads a list, leaving out the items that failed. A lone value counts as a list of one.</summary>
    public IReadOnlyList<T> List<T>(Func<Setting, T?> read)
        where T : class
    {
        if (node is ListNode list)
        {
            return [.. list.Items.Select(item => read(new(item, path, problems, environment))).OfType<T>()];
        }

        if (read(this) is { } only)
        {
            return [only];
        }

        return [];
    }

    /// <summary>For where an empty list would read as "all", the opposite of what it says.</summary>
    public IReadOnlyList<T> NonEmptyList<T>(Func<Setting, T?> read)
        where T : class
    {
        if (node is ListNode { Items.Count: 0 })
        {
            Fail("The list is empty.");
        }

        return List(read);
    }

    /// <summary>The entries of a map whose keys the user chooses.</summary>
    public IReadOnlyList<SettingEntry> Entries(StringComparer? keys = null)
    {
        if (node is not MapNode map)
        {
            if (!IsEmpty)
            {
                Fail($"Expected 'key: value' pairs, found a {(node is ListNode ? "list" : "single value")}.");
            }

            return [];
        }

        Dictionary<string, Place> seen = new(keys ?? StringComparer.OrdinalIgnoreCase);
        List<SettingEntry> entries = [];
        foreach (var (key, place, value) in map.Entries)
        {
            if (seen.TryAdd(key, place))
            {
                var name = UserText.Shorten(key, 80);
                var innerPath = path.Length == 0 ? name : $"{path}.{name}";
                entries.Add(new SettingEntry(key, place, new Setting(value, innerPath, problems, environment)));
            }
            else
            {
                Fail(
                    $"{UserText.Quote(key)} is already given on line {seen[key].Line}. Put the values together there.",
                    place
                );
            }
        }

        return entries;
    }

    /// <summary>A map with fixed keys, in any letter case. Keys left empty count as absent.</summary>
    public Section Section(params string[] keys)
    {
        Dictionary<string, Setting> values = new(StringComparer.OrdinalIgnoreCase);
        foreach (var (key, place, value) in Entries())
        {
            if (!keys.Contains(key, StringComparer.OrdinalIgnoreCase))
            {
                Fail($"Unknown key {UserText.Quote(key)}. {Suggestions.For(key, keys)}", place);
            }
            else if (value.IsEmpty && NeverEmpty.Contains(key, StringComparer.OrdinalIgnoreCase))
            {
                value.Fail("Expected a value. Left empty, it would ask nothing of anyone.", place);
            }
            else if (!value.IsEmpty)
            {
                values[key] = value;
            }
        }

        return new(this, values);
    }

    private string Label(string message) => path.Length == 0 ? message : $"{path}: {message}";

    private static double? NumberWithin(string text, double min, double max) =>
        Figures.ParseNumber(text) is { } number && number >= min && number <= max ? number : null;

    private static long? ParseSize(string text)
    {
        var match = SizeSpelling().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var unit = match.Groups[2].Value.ToUpperInvariant() switch
        {
            "K" => 1L << 10,
            "M" => 1L << 20,
            "G" => 1L << 30,
            _ => 1,
        };
        return unit * long.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"\$\$\{|\$\{(?<name>[A-Za-z_][A-Za-z0-9_]*)(?::-(?<default>[^}]{0,4096}))?\}")]
    private static partial Regex Variable();

    [GeneratedRegex("^([0-9]{1,10}) ?(?:([KMG])i?)?B?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SizeSpelling();
}
