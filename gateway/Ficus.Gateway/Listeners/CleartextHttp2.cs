using System.Buffers;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Ficus.Gateway.Listeners;

/// <summary>
/// Serves HTTP/1.1 and HTTP/2, which gRPC needs, on one port without TLS. Kestrel alone picks one for the whole port.
/// </summary>
internal static class CleartextHttp2
{
    // Kestrel has no public way to pick the protocol for one connection. It reads it from this internal feature, so
    // that is made by reflection. If a later runtime lacks it, the port still serves HTTP/1.1.
    private const string FeatureTypeName = "Microsoft.AspNetCore.Server.Kestrel.Core.Internal.HttpProtocolsFeature";

    private static readonly object? Http2Feature = CreateHttp2Feature(
        typeof(KestrelServerOptions).Assembly.GetType(FeatureTypeName)
    );

    // The start of the connection preface. RFC 9113, section 11.1, reserves the method for this.
    private static readonly byte[] Preface = "PRI "u8.ToArray();

    /// <summary>Whether this runtime's Kestrel has the internal feature.</summary>
    public static bool IsSupported => Http2Feature is not null;

    public static void Allow(ListenOptions listener) => Allow(listener, Http2Feature);

    /// <param name="listener">The port.</param>
    /// <param name="http2Feature">
    /// What tells Kestrel to speak HTTP/2 on a connection. Null serves only HTTP/1.1.
    /// </param>
    public static void Allow(ListenOptions listener, object? http2Feature)
    {
        listener.Protocols = HttpProtocols.Http1;
        listener.Use(next =>
            async connection =>
            {
                var timeout = listener.KestrelServerOptions.Limits.RequestHeadersTimeout;
                if (await SniffAsync(connection, timeout) is not { } isHttp2)
                {
                    return;
                }

                if (isHttp2 && http2Feature is not null)
                {
                    connection.Features[http2Feature.GetType()] = http2Feature;
                }

                await next(connection);
            }
        );
    }

    /// <returns>Null if the type is missing, or no longer has the constructor that is needed.</returns>
    public static object? CreateHttp2Feature(Type? featureType) =>
        featureType?.GetConstructor([typeof(HttpProtocols)])?.Invoke([HttpProtocols.Http2]);

    /// <summary>Whether the connection starts as HTTP/2 does. The bytes are left for Kestrel to read.</summary>
    /// <returns>Null if the client left, stayed silent too long, or the server is stopping.</returns>
    private static async Task<bool?> SniffAsync(ConnectionContext connection, TimeSpan timeout)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(
            connection.Features.GetRequiredFeature<IConnectionLifetimeNotificationFeature>().ConnectionClosedRequested
        );
        deadline.CancelAfter(timeout);
        try
        {
            var read = await connection.Transport.Input.ReadAtLeastAsync(Preface.Length, deadline.Token);
            var start = read.Buffer;
            var isHttp2 =
                start.Length >= Preface.Length && start.Slice(0, Preface.Length).ToArray().SequenceEqual(Preface);
            connection.Transport.Input.AdvanceTo(start.Start);
            return isHttp2;
        }
        catch (Exception error) when (error is OperationCanceledException or IOException)
        {
            return null;
        }
    }
}
