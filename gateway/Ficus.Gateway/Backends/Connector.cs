using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Ficus.Gateway.Tls;
using Ficus.Gateway.Transport;

namespace Ficus.Gateway.Backends;

/// <summary>
/// Opens connections to a backend, with TLS. Left to itself, the handler would check the certificate against the Host
/// header, which is the client's to choose, and would never read a renewed certificate.
/// </summary>
internal sealed class Connector(
    bool isSecure,
    CertificateFiles? files,
    Func<DnsEndPoint, string> nameOf,
    EventLoops loops
)
{
    public async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext connection, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        Stream? stream = null;
        try
        {
            await socket.ConnectAsync(connection.DnsEndPoint, cancellation);
            stream = loops.IsOn ? new YieldingStream(socket) : new NetworkStream(socket, ownsSocket: true);
            if (isSecure)
            {
                // Checking a certificate may block on the disk or the network, so it is kept off the event loops.
                await Task.Yield();
                var secured = new SslStream(stream);
                stream = secured;
                await secured.AuthenticateAsClientAsync(OptionsFor(connection), cancellation);
            }

            loops.Adopt(socket);
            return stream;
        }
        catch (Exception error)
        {
            if (stream is not null)
            {
                await stream.DisposeAsync();
            }

            socket.Dispose();
            if (error is AuthenticationException)
            {
                throw new AuthenticationException(
                    $"{error.GetBaseException().Message.TrimEnd('.')}. "
                        + $"Its certificate must be for '{OptionsFor(connection).TargetHost}', "
                        + "or the name in tls.serverName, and lead to a root that the machine or tls.ca has"
                );
            }

            throw;
        }
    }

    private SslClientAuthenticationOptions OptionsFor(SocketsHttpConnectionContext connection)
    {
        var current = files?.Current;
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = files?.Config.ServerName ?? nameOf(connection.DnsEndPoint),
            ApplicationProtocols =
                connection.InitialRequestMessage.Version.Major == 2
                    ? [SslApplicationProtocol.Http2, SslApplicationProtocol.Http11]
                    : [SslApplicationProtocol.Http11],
            ClientCertificateContext = current?.Own,

            // A resumed session would go on under the certificates that it began with.
            AllowTlsResume = current is null,
        };
        if (current?.Trusted is { } roots)
        {
            options.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            options.CertificateChainPolicy.CustomTrustStore.AddRange(roots);
        }

        return options;
    }
}
