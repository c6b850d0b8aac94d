using System.Collections.Concurrent;
using System.Text;

namespace Ficus.Cli.Tests.FrontDoor;

internal sealed record Span(string Name, string Trace, string Id, string Parent, string Links);

/// <summary>Takes OTLP over gRPC or HTTP, and reads as much of its protocol buffers as the tests need.</summary>
internal sealed class Collector
{
    private readonly ConcurrentQueue<(bool IsTraces, byte[] Message)> _received = new();

    /// <summary>The numbers are those of ExportTraceServiceRequest, ResourceSpans, ScopeSpans and Span.</summary>
    public IReadOnlyList<Span> Spans =>
        [
            .. from export in _received
            where export.IsTraces
            from span in Fields(export.Message, 1, 2, 2)
            select new Span(
                Encoding.UTF8.GetString(Fields(span, 5).Single()),
                Hex(span, 1),
                Hex(span, 2),
                Hex(span, 4),
                Hex(span, 13, 1)
            ),
        ];

    public IEnumerable<string> Metrics =>
        _received
            .Where(export => !export.IsTraces)
            .SelectMany(export => Fields(export.Message, 1, 2, 2, 1))
            .Select(name => Encoding.UTF8.GetString(name));

    public string AllText => string.Concat(_received.Select(export => Encoding.Latin1.GetString(export.Message)));

    public async Task ReceiveAsync(HttpContext context)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        var isGrpc = context.Request.ContentType == "application/grpc";
        var path = context.Request.Path.Value!;
        _received.Enqueue(
            (
                path is "/v1/traces" or "/opentelemetry.proto.collector.trace.v1.TraceService/Export",
                body.ToArray()[(isGrpc ? 5 : 0)..]
            )
        );
        if (isGrpc)
        {
            context.Response.ContentType = "application/grpc";
            context.Response.Headers["grpc-status"] = "0";
        }
    }

    private static string Hex(byte[] message, params int[] path) =>
        string.Concat(Fields(message, path).Select(Convert.ToHexStringLower));

    private static List<byte[]> Fields(byte[] message, params int[] path)
    {
        List<byte[]> found = [];
        using var reader = new BinaryReader(new MemoryStream(message));
        while (reader.BaseStream.Position < message.Length)
        {
            var tag = reader.Read7BitEncodedInt();
            var value = (tag & 7) switch
            {
                0 => BitConverter.GetBytes(reader.Read7BitEncodedInt64()),
                1 => reader.ReadBytes(8),
                5 => reader.ReadBytes(4),
                _ => reader.ReadBytes(reader.Read7BitEncodedInt()),
            };
            var fieldNumber = tag >> 3;
            if (fieldNumber != path[0])
            {
                continue;
            }

            if (path.Length == 1)
            {
                found.Add(value);
            }
            else
            {
                found.AddRange(Fields(value, path[1..]));
            }
        }

        return found;
    }
}
