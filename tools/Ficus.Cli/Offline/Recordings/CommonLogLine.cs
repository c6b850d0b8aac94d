using System.Buffers.Text;
using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>[host:port] client ident user [time] "request" status size ["referer" "agent"] and whatever was added after them.</summary>
internal static class CommonLogLine
{
    public static bool IsOne(ReadOnlySpan<byte> line) =>
        line.IndexOf("] \""u8) is > 0 and var end && line[..end].IndexOf(" ["u8) > 0;

    public static RecordedRequest? Parse(ReadOnlySpan<byte> line, TimeSpan? latencyUnit, out string reason)
    {
        reason = "Expected a line of a common or combined log, or a #Fields line before it.";
        if (!IsOne(line))
        {
            return null;
        }

        var timeEnd = line.IndexOf("] \""u8);
        var timeStart = line[..timeEnd].LastIndexOf(" ["u8);
        var rest = line[(timeEnd + 3)..];
        var requestEnd = ClosingQuote(rest);
        var after = rest[(requestEnd + 1)..].TrimStart((byte)' ');
        var statusEnd = after.IndexOf((byte)' ');
        reason = "The line is cut short, or its status is no number.";
        if (requestEnd < 0 || statusEnd < 0 || !LogValues.TryStatus(after[..statusEnd], out var status))
        {
            return null;
        }

        var request = Unescape(rest[..requestEnd]);
        var methodEnd = Math.Max(0, request.IndexOf((byte)' '));
        var targetEnd =
            request.LastIndexOf((byte)' ') is var last
            && last > methodEnd
            && request[(last + 1)..] is [_, _, _, _, (byte)'/', ..] protocol
            && Ascii.EqualsIgnoreCase(protocol[..4], "HTTP"u8)
                ? last
                : request.Length;
        reason = LogValues.NoRequest;
        if (
            RecordedRequest.Of(
                request[..methodEnd],
                request[methodEnd..targetEnd].Trim((byte)' '),
                VirtualHost(line[..timeStart])
            ) is
            { } read
        )
        {
            return read with
            {
                Status = status,
                Latency = LatencyOf(after[(statusEnd + 1)..], latencyUnit),
                At = LogValues.Time(line[(timeStart + 2)..timeEnd], "dd/MMM/yyyy:HH:mm:ss zzz"),
            };
        }

        return null;
    }

    // Apache's vhost_combined puts "name:port" before the usual three fields.
    private static string? VirtualHost(ReadOnlySpan<byte> start)
    {
        if (
            start.Count((byte)' ') == 3
            && start[..start.IndexOf((byte)' ')] is var first
            && first.Count((byte)':') == 1
            && first[(first.IndexOf((byte)':') + 1)..] is [>= (byte)'0' and <= (byte)'9', ..] port
            && !port.ContainsAnyExceptInRange((byte)'0', (byte)'9')
        )
        {
            return Encoding.Latin1.GetString(first[..^(port.Length + 1)]);
        }

        return null;
    }

    private static int ClosingQuote(ReadOnlySpan<byte> text)
    {
        for (
            var index = 0;
            index < text.Length && text[index..].IndexOfAny((byte)'"', (byte)'\\') is >= 0 and var gap;
            index += 2
        )
        {
            index += gap;
            if (text[index] == '"')
            {
                return index;
            }
        }

        return -1;
    }

    // Both servers write \xHH, and Apache also \" and \\.
    private static ReadOnlySpan<byte> Unescape(ReadOnlySpan<byte> text)
    {
        if (!text.Contains((byte)'\\'))
        {
            return text;
        }

        List<byte> plain = [];
        while (!text.IsEmpty)
        {
            var (value, length) = text switch
            {
                [(byte)'\\', (byte)'x', _, _, ..]
                    when Utf8Parser.TryParse(text[2..4], out byte code, out var digits, 'X') && digits == 2 => (
                    code,
                    4
                ),
                [(byte)'\\', (byte)'"' or (byte)'\\', ..] => (text[1], 2),
                _ => (text[0], 1),
            };
            plain.Add(value);
            text = text[length..];
        }

        return plain.ToArray();
    }

    /// <summary>Neither format has a latency. nginx's $request_time is known by its three decimals, but a whole number could be anything.</summary>
    private static TimeSpan? LatencyOf(ReadOnlySpan<byte> fromSize, TimeSpan? unit)
    {
        var added = fromSize.IndexOf((byte)' ') is >= 0 and var sizeEnd ? fromSize[(sizeEnd + 1)..] : [];
        if (unit is not null && added[(added.LastIndexOfAny(" ="u8) + 1)..] is var last && !last.Contains((byte)'.'))
        {
            return LogValues.Duration(last, unit.Value);
        }

        while (!(added = added.TrimStart((byte)' ')).IsEmpty)
        {
            var length =
                added[0] == '"' && ClosingQuote(added[1..]) is >= 0 and var quote ? quote + 2
                : added.IndexOf((byte)' ') is >= 0 and var space ? space
                : added.Length;
            var field = added[..length];
            field =
                field.StartsWith("rt="u8) || field.StartsWith("request_time="u8)
                    ? field[(field.IndexOf((byte)'=') + 1)..].Trim((byte)'"')
                    : field;

            // Ten digits before the point are $msec, the time of day.
            if (
                field is [_, .., (byte)'.', _, _, _]
                && field.Length < 12
                && LogValues.Duration(field, TimeSpan.FromSeconds(1)) is { } latency
            )
            {
                return latency;
            }

            added = added[length..];
        }

        return null;
    }
}
