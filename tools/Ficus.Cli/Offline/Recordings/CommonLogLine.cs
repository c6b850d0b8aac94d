using System.Buffers.Text;
using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>
/// Parses a line of Apache's or nginx's common or combined log, which may have further fields at its end:
/// <c>[host:port] client ident user [time] "request" status size ["referer" "agent"]</c>.
/// </summary>
internal static class CommonLogLine
{
    private const byte Space = (byte)' ';
    private const byte Quote = (byte)'"';
    private const byte Backslash = (byte)'\\';

    // A number of this length, with its decimals, is nginx's $msec: the time of day, and no latency.
    private const int MinTimestampLength = 12;

    private static ReadOnlySpan<byte> BeforeTime => " ["u8;

    private static ReadOnlySpan<byte> BetweenTimeAndRequest => "] \""u8;

    public static bool LooksLikeOne(ReadOnlySpan<byte> line)
    {
        var timeEnd = line.IndexOf(BetweenTimeAndRequest);
        return timeEnd > 0 && line[..timeEnd].IndexOf(BeforeTime) > 0;
    }

    /// <returns>Null, and the reason, if the line cannot be read.</returns>
    public static RecordedRequest? Parse(ReadOnlySpan<byte> line, TimeSpan? latencyUnit, out string reason)
    {
        if (!LooksLikeOne(line))
        {
            reason = "Expected a line of a common or combined log, or a #Fields line before it.";
            return null;
        }

        var timeEnd = line.IndexOf(BetweenTimeAndRequest);
        var timeStart = line[..timeEnd].LastIndexOf(BeforeTime);
        var fromRequest = line[(timeEnd + BetweenTimeAndRequest.Length)..];
        var requestEnd = IndexOfClosingQuote(fromRequest);
        var fromStatus = fromRequest[(requestEnd + 1)..].TrimStart(Space);
        var statusEnd = fromStatus.IndexOf(Space);
        if (requestEnd < 0 || statusEnd < 0 || !LogValues.TryStatus(fromStatus[..statusEnd], out var status))
        {
            reason = "The line is cut short, or its status is no number.";
            return null;
        }

        if (ParseRequestLine(Unescape(fromRequest[..requestEnd]), VirtualHost(line[..timeStart])) is not { } request)
        {
            reason = LogValues.NoRequest;
            return null;
        }

        reason = "";
        return request with
        {
            Status = status,
            Latency = LatencyOf(fromStatus[(statusEnd + 1)..], latencyUnit),
            At = LogValues.Time(line[(timeStart + BeforeTime.Length)..timeEnd], "dd/MMM/yyyy:HH:mm:ss zzz"),
        };
    }

    /// <summary>Reads "METHOD target HTTP/1.1". The protocol may be missing, and the target may hold spaces.</summary>
    private static RecordedRequest? ParseRequestLine(ReadOnlySpan<byte> request, string? host)
    {
        var methodEnd = Math.Max(0, request.IndexOf(Space));
        var lastSpace = request.LastIndexOf(Space);
        var hasProtocol = lastSpace > methodEnd && IsProtocol(request[(lastSpace + 1)..]);
        var targetEnd = hasProtocol ? lastSpace : request.Length;
        return RecordedRequest.Of(request[..methodEnd], request[methodEnd..targetEnd].Trim(Space), host);
    }

    private static bool IsProtocol(ReadOnlySpan<byte> text)
    {
        var prefix = "HTTP/"u8;
        return text.Length >= prefix.Length && Ascii.EqualsIgnoreCase(text[..prefix.Length], prefix);
    }

    // Apache's vhost_combined puts "name:port" before the usual three fields.
    private static string? VirtualHost(ReadOnlySpan<byte> beforeTime)
    {
        var fieldCount = beforeTime.Count(Space) + 1;
        if (fieldCount != 4)
        {
            return null;
        }

        var first = beforeTime[..beforeTime.IndexOf(Space)];
        var colon = first.IndexOf((byte)':');
        var port = first[(colon + 1)..];
        var hasPort = colon >= 0 && !port.IsEmpty && !port.ContainsAnyExceptInRange((byte)'0', (byte)'9');
        return hasPort ? Encoding.Latin1.GetString(first[..colon]) : null;
    }

    private static int IndexOfClosingQuote(ReadOnlySpan<byte> text)
    {
        var index = 0;
        while (index < text.Length)
        {
            var gap = text[index..].IndexOfAny(Quote, Backslash);
            if (gap < 0)
            {
                break;
            }

            index += gap;
            if (text[index] == Quote)
            {
                return index;
            }

            // Skip the backslash and the character that it escapes.
            index += 2;
        }

        return -1;
    }

    // Both servers write \xHH, and Apache also \" and \\.
    private static ReadOnlySpan<byte> Unescape(ReadOnlySpan<byte> text)
    {
        if (!text.Contains(Backslash))
        {
            return text;
        }

        List<byte> plain = [];
        while (!text.IsEmpty)
        {
            if (text is [Backslash, (byte)'x', _, _, ..] && TryParseHex(text[2..4], out var value))
            {
                plain.Add(value);
                text = text[4..];
            }
            else if (text is [Backslash, Quote or Backslash, ..])
            {
                plain.Add(text[1]);
                text = text[2..];
            }
            else
            {
                plain.Add(text[0]);
                text = text[1..];
            }
        }

        return plain.ToArray();
    }

    private static bool TryParseHex(ReadOnlySpan<byte> digits, out byte value) =>
        Utf8Parser.TryParse(digits, out value, out var length, 'X') && length == digits.Length;

    /// <summary>
    /// Neither format has a latency, but one is often added. nginx's $request_time is known by its three decimals. A
    /// whole number could be anything, so it counts only if it is last and the user has named its unit.
    /// </summary>
    private static TimeSpan? LatencyOf(ReadOnlySpan<byte> fromSize, TimeSpan? unit)
    {
        var sizeEnd = fromSize.IndexOf(Space);
        var added = sizeEnd < 0 ? [] : fromSize[(sizeEnd + 1)..];
        if (unit is not null)
        {
            var last = added[(added.LastIndexOfAny(" ="u8) + 1)..];
            if (!last.Contains((byte)'.'))
            {
                return LogValues.Duration(last, unit.Value);
            }
        }

        added = added.TrimStart(Space);
        while (!added.IsEmpty)
        {
            var length = LengthOfFirstField(added);
            if (AsRequestTime(added[..length]) is { } latency)
            {
                return latency;
            }

            added = added[length..].TrimStart(Space);
        }

        return null;
    }

    private static int LengthOfFirstField(ReadOnlySpan<byte> fields)
    {
        if (fields[0] == Quote && IndexOfClosingQuote(fields[1..]) is >= 0 and var quotedLength)
        {
            return quotedLength + 2;
        }

        var space = fields.IndexOf(Space);
        return space < 0 ? fields.Length : space;
    }

    private static TimeSpan? AsRequestTime(ReadOnlySpan<byte> field)
    {
        if (field.StartsWith("rt="u8) || field.StartsWith("request_time="u8))
        {
            field = field[(field.IndexOf((byte)'=') + 1)..].Trim(Quote);
        }

        var hasThreeDecimals = field is [_, .., (byte)'.', _, _, _];
        return hasThreeDecimals && field.Length < MinTimestampLength
            ? LogValues.Duration(field, TimeSpan.FromSeconds(1))
            : null;
    }
}
