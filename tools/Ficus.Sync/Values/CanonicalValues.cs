using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Ficus.Compare.Trees;

namespace Ficus.Sync.Values;

/// <summary>
/// Reads a cell as what it means, and writes a meaning as a column takes it. A meaning is an <see cref="ExactNumber"/>,
/// a double, a string, bytes, a Guid or a DateTime (in UTC for an instant, and on day one for a time of day).
/// </summary>
internal static partial class CanonicalValues
{
    private static readonly string[][] BooleanWords =
    [
        ["f", "t"],
        ["false", "true"],
        ["False", "True"],
        ["FALSE", "TRUE"],
    ];

    public static object Read(object cell, Kind kind, TimeZoneInfo? zone) =>
        (cell, kind) switch
        {
            (byte[] bytes, Kind.Binary) => bytes,
            (byte[], _) => throw new RowException("it holds bytes that are not text"),
            (string and ['\\', 'x', ..] hex, Kind.Binary)
                when hex.Length % 2 == 0 && hex.Skip(2).All(char.IsAsciiHexDigit) => Convert.FromHexString(
                hex.AsSpan(2)
            ),
            (_, Kind.Binary) => throw new RowException("it does not hold bytes"),
            (_, Kind.Boolean or Kind.Integer or Kind.Decimal) => ExactNumber.Parse(
                Cells.Text(cell) switch
                {
                    "t" or "true" or "True" or "TRUE" => "1",
                    "f" or "false" or "False" or "FALSE" => "0",
                    var text => text,
                }
            ) ?? throw new RowException("it is not a finite number"),
            (_, Kind.Float) => double.TryParse(
                Cells.Text(cell),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var number
            )
                ? number
                : throw new RowException("it is not a number"),
            (_, Kind.Guid) => Guid.TryParse(Cells.Text(cell), out var guid)
                ? guid
                : throw new RowException("it is not a GUID"),
            (_, Kind.Time) => ReadTime($"0001-01-01 {Cells.Text(cell)}", Kind.Timestamp, zone),
            (_, Kind.Date or Kind.Timestamp or Kind.Instant) => ReadTime(Cells.Text(cell), kind, zone),
            _ => Cells.Text(cell),
        };

    public static object Write(object meaning, Kind kind, Column column, TimeZoneInfo? zone)
    {
        var isSqlite = column.Engine == DatabaseProvider.Sqlite;
        return meaning switch
        {
            byte[] bytes => isSqlite ? bytes : $"\\x{Convert.ToHexStringLower(bytes)}",
            ExactNumber number
                when (kind == Kind.Boolean || column.Kind == Kind.Boolean)
                    && WordFor(number, column.Sample) is { } word => word,
            string text when column is { Kind: Kind.Dynamic, HoldsNumbers: true } => AsNumber(text),
            ExactNumber number when isSqlite && column.Kind != Kind.Text => long.TryParse(
                number.ToString(),
                CultureInfo.InvariantCulture,
                out var whole
            )
                ? whole
                : (object)double.Parse(number.ToString(), CultureInfo.InvariantCulture),
            double number when isSqlite && column.Kind != Kind.Text => number,

            // Microsoft.Data.Sqlite writes GUIDs in capitals, and SQLite compares them as text.
            Guid guid when isSqlite && column.Sample?.Any(char.IsAsciiLetterLower) != true => guid.ToString()
                .ToUpperInvariant(),
            DateTime time => WriteTime(time, kind, column, zone),
            _ => Cells.Text(meaning),
        };
    }

    /// <summary>Text that is the same for equal meanings.</summary>
    public static string Canonical(object meaning, Kind kind) =>
        meaning switch
        {
            DateTime time => time.ToString("O", CultureInfo.InvariantCulture),
            0.0 => "0",
            string json when kind == Kind.Json => CanonicalJson(json),
            _ => Cells.Text(meaning),
        };

    /// <summary>The value that shows best how a column's values are spelled.</summary>
    public static string? SampleOf(IEnumerable<string> values) =>
        values.MaxBy(value => TimeSpelling().Match(value).Groups["fraction"].Value.EndsWith('0'));

    /// <summary>Where the application keeps booleans as words, as older Rails does in SQLite.</summary>
    private static string? WordFor(ExactNumber number, string? sample) =>
        Array.Find(BooleanWords, words => words.Contains(sample)) is { } words
        && number.ToString() is ['0' or '1'] digit
            ? words[digit[0] - '0']
            : null;

    /// <summary>Text that no number prints as, such as 007, stays text.</summary>
    private static object AsNumber(string text)
    {
        object? number =
            long.TryParse(text, CultureInfo.InvariantCulture, out var whole) ? whole
            : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real)
            && double.IsFinite(real)
                ? (object)real
            : null;
        return number is not null && Cells.Text(number) == text ? number : text;
    }

    private static DateTime ReadTime(string text, Kind kind, TimeZoneInfo? zone)
    {
        var parts = TimeSpelling().Match(text);
        var offset = parts.Groups["offset"].Value;
        if (
            !parts.Success
            || !DateTime.TryParse(
                parts.Groups["local"].Value,
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out var local
            )
        )
        {
            throw new RowException(
                "it is not a time from the years 1 to 9999, as ISO 8601 spells it with at most 7 decimals"
            );
        }

        if ((offset.Length > 0) != (kind == Kind.Instant) && zone is null)
        {
            throw new RowException(
                "one side's times have an offset and the other's do not; name the zone under 'convert', as utc or zone:Europe/Paris"
            );
        }

        try
        {
            if (offset.Length == 0)
            {
                return kind == Kind.Instant
                    ? DateTime.SpecifyKind(TimeZoneInfo.ConvertTimeToUtc(local, zone!), DateTimeKind.Unspecified)
                    : local;
            }

            var digits = offset.Replace(":", "", StringComparison.Ordinal).TrimStart('Z', '+', '-').PadRight(4, '0');
            var utc =
                local
                - ((offset[0] == '-' ? -1 : 1) * TimeSpan.ParseExact(digits, "hhmm", CultureInfo.InvariantCulture));
            return kind == Kind.Instant ? utc : InZone(utc, zone!);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or OverflowException)
        {
            throw new RowException("that time does not exist in its zone");
        }
    }

    private static string WriteTime(DateTime time, Kind kind, Column column, TimeZoneInfo? zone)
    {
        var sample = TimeSpelling().Match(column.Sample ?? "");
        var carriesOffset = sample.Success
            ? sample.Groups["offset"].Success
            : column.Kind == Kind.Instant || (kind == Kind.Instant && zone is null);
        if (zone is not null && carriesOffset != (kind == Kind.Instant))
        {
            time = carriesOffset ? TimeZoneInfo.ConvertTimeToUtc(time, zone) : InZone(time, zone);
        }

        // A trailing zero shows that the application pads its fractions.
        var padding = sample.Groups["fraction"].Value is [.., '0'] fraction ? fraction.Length : 0;
        var clock =
            padding > 0 && time.Ticks % (long)Math.Pow(10, 7 - padding) == 0
                ? $"HH:mm:ss.{new string('f', padding)}"
                : "HH:mm:ss.FFFFFFF";
        var format =
            kind == Kind.Time ? clock
            : kind == Kind.Date
            || column.Kind == Kind.Date
            || (sample.Length == "yyyy-MM-dd".Length && time.TimeOfDay == TimeSpan.Zero)
                ? "yyyy-MM-dd"
            : $"yyyy-MM-dd'{(sample.Value.Contains('T', StringComparison.Ordinal) ? 'T' : ' ')}'{clock}";
        return time.ToString(format, CultureInfo.InvariantCulture)
            + (
                !carriesOffset ? ""
                : sample.Value.EndsWith('Z') ? "Z"
                : "+00:00"
            );
    }

    private static DateTime InZone(DateTime utc, TimeZoneInfo zone) =>
        DateTime.SpecifyKind(TimeZoneInfo.ConvertTimeFromUtc(utc, zone), DateTimeKind.Unspecified);

    private static string CanonicalJson(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json, new() { MaxDepth = 256 });
            return Write(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return json;
        }

        static string Write(JsonElement element) =>
            element.ValueKind switch
            {
                JsonValueKind.Object =>
                    $"{{{string.Join(',', element.EnumerateObject().Select(member => $"{JsonSerializer.Serialize(member.Name)}:{Write(member.Value)}").Order(StringComparer.Ordinal))}}}",
                JsonValueKind.Array => $"[{string.Join(',', element.EnumerateArray().Select(Write))}]",
                JsonValueKind.String => JsonSerializer.Serialize(element.GetString()),
                JsonValueKind.Number => Numbers.Canonical(element.GetRawText()),
                _ => element.GetRawText(),
            };
    }

    [GeneratedRegex(
        @"^(?<local>[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.(?<fraction>[0-9]{1,7}))?)?)?)(?:(?<=\.[0-9]{7})0*)? ?(?<offset>Z|[+-][0-9]{2}(:?[0-9]{2})?)?\z"
    )]
    private static partial Regex TimeSpelling();
}
