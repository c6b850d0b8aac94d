using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>The columns that a #Fields line names. IIS writes a new one whenever its settings change.</summary>
internal sealed class W3cFields(string[] names)
{
    private const string Directive = "#Fields:";

    private readonly Range[] _ranges = new Range[names.Length];
    private readonly int _method = Find(names, "cs-method");
    private readonly int _path = Find(names, "cs-uri-stem", "cs-uri");
    private readonly int _query = Find(names, "cs-uri-query");
    private readonly int _status = Find(names, "sc-status");
    private readonly int _host = Find(names, "cs-host", "cs(Host)");
    private readonly int _taken = Find(names, "time-taken");
    private readonly int _date = Find(names, "date");
    private readonly int _time = Find(names, "time");

    public static W3cFields? From(ReadOnlySpan<byte> line)
    {
        if (line.Length >= Directive.Length && Ascii.EqualsIgnoreCase(line[..Directive.Length], Directive))
        {
            return new(
                Encoding
                    .UTF8.GetString(line[Directive.Length..])
                    .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            );
        }

        return null;
    }

    /// <returns>Null, and the reason, if the line cannot be read.</returns>
    public RecordedRequest? Parse(ReadOnlySpan<byte> line, out string reason)
    {
        if (_method < 0 || _path < 0)
        {
            reason = "The #Fields line before it lacks cs-method or cs-uri-stem.";
            return null;
        }

        if (LocateFields(line) != _ranges.Length)
        {
            reason = "It has more or fewer fields than the #Fields line before it names.";
            return null;
        }

        int? status = null;
        if (_status >= 0 && !LogValues.TryStatus(line[_ranges[_status]], out status))
        {
            reason = "Its status is no number.";
            return null;
        }

        if (RecordedRequest.Of(Field(line, _method), UrlOf(line), HostOf(line)) is not { } request)
        {
            reason = LogValues.NoRequest;
            return null;
        }

        reason = "";
        return request with
        {
            Status = status,
            Latency = LatencyOf(line),
            At = LogValues.Time([.. Field(line, _date), .. Field(line, _time)], "yyyy-MM-ddHH:mm:ss.FFFFFFF"),
        };
    }

    /// <summary>Notes where each field of the line is, and returns how many there are.</summary>
    private int LocateFields(ReadOnlySpan<byte> line)
    {
        var separator = line.Contains((byte)'\t') ? (byte)'\t' : (byte)' ';
        var count = 0;
        foreach (var range in line.Split(separator))
        {
            if (line[range].IsEmpty)
            {
                continue;
            }

            if (count < _ranges.Length)
            {
                _ranges[count] = range;
            }

            count++;
        }

        return count;
    }

    private ReadOnlySpan<byte> UrlOf(ReadOnlySpan<byte> line)
    {
        var path = Field(line, _path);
        var query = Field(line, _query);
        return query.IsEmpty ? path : (byte[])[.. path, (byte)'?', .. query];
    }

    private string? HostOf(ReadOnlySpan<byte> line) =>
        Field(line, _host) is { IsEmpty: false } host ? Encoding.UTF8.GetString(host) : null;

    // IIS writes whole milliseconds. Others follow the standard, and write seconds with a fraction.
    private TimeSpan? LatencyOf(ReadOnlySpan<byte> line)
    {
        var taken = Field(line, _taken);
        var unit = taken.Contains((byte)'.') ? TimeSpan.FromSeconds(1) : TimeSpan.FromMilliseconds(1);
        return LogValues.Duration(taken, unit);
    }

    private static int Find(string[] names, params string[] wanted) =>
        wanted
            .Select(name => Array.FindIndex(names, given => given.Equals(name, StringComparison.OrdinalIgnoreCase)))
            .FirstOrDefault(index => index >= 0, -1);

    private ReadOnlySpan<byte> Field(ReadOnlySpan<byte> line, int index) =>
        index < 0 || line[_ranges[index]] is [(byte)'-'] ? [] : line[_ranges[index]];
}
