using System.Buffers;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Ficus.Gateway.Listeners;

/// <summary>Serves HTTP/1.1 and HTTP/2, which gRPC needs, on one port without TLS. Kestrel alone picks one for the whole port.</summary>
internal static class CleartextHttp2
{
    // Kestrel reads a connection's protocols from this feature, but keeps its type internal. The gRPC test guards it;
    // should a later runtime lack it, the port still serves HTTP/1.1.
    private static readonly Type? ProtocolsFeature = typeof(KestrelServerOptions).Assembly.GetType(
        "Microsoft.AspNetCore.Server.Kestrel.Core.Internal.HttpProtocolsFeature"
    );

    // The start of the connection preface. RFC 9113, section 11.1, reserves the method for this.
    private static readonly byte[] Preface = "PRI "u8.ToArray();

    public static void Allow(ListenOptions listener)
    {
        listener.Protocols = HttpProtocols.Http1;
        listener.Use(next =>
            async connection =>
            {
                if (
                    await SniffAsync(connection, listener.KestrelServerOptions.Limits.RequestHeadersTimeout)
                    is not { } isHttp2
                )
                {
                    return;
                }

                if (isHttp2 && ProtocolsFeature is not null)
                {
                    connection.Features[ProtocolsFeature] = Activator.CreateInstance(
                        ProtocolsFeature,
                        HttpProtocols.Http2
                    );
                }

                await next(connection);
            }
        );
    }

    /// <returns>Null if the client left, stayed silent too long, or the server is stopping.</returns>
    private static async Task<bool?> SniffAsync(ConnectionContext connection, TimeSpan patience)
    {
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(
            connection.Features.GetRequiredFeature<IConnectionLifetimeNotificationFeature>().ConnectionClosedRequested
        );
        giveUp.CancelAfter(patience);
        try
        {
            var start = (await connection.Transport.Input.ReadAtLeastAsync(Preface.Length, giveUp.Token)).Buffer;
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
