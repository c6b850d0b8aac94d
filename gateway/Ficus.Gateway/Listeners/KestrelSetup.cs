using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using Ficus.Core.Configuration;
using Ficus.Gateway.Tls;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Ficus.Gateway.Listeners;

internal static class KestrelSetup
{
    /// <summary>Lets through what common servers accept, so that putting Ficus in front turns nothing away.</summary>
    public static void MakeTransparent(KestrelServerOptions kestrel)
    {
        kestrel.AddServerHeader = false;

        // Latin-1 maps each byte to one character and back, whatever the bytes meant.
        kestrel.RequestHeaderEncodingSelector = _ => Encoding.Latin1;
        kestrel.ResponseHeaderEncodingSelector = _ => Encoding.Latin1;
        kestrel.Limits.MaxRequestLineSize = 64 << 10;
        LimitHeaderSize(kestrel, new ListenerLimits().Headers);
        kestrel.Limits.MaxRequestHeaderCount = 500;
    }

    /// <summary>Only what the file changes is set, so that a host's own limits stand otherwise.</summary>
    public static void Limit(KestrelServerOptions kestrel, ListenerLimits limits)
    {
        if (limits == new ListenerLimits())
        {
            return;
        }

        var rate = limits.MinRate == 0 ? null : new MinDataRate(limits.MinRate, gracePeriod: TimeSpan.FromSeconds(5));
        kestrel.Limits.MinRequestBodyDataRate = rate;
        kestrel.Limits.MinResponseDataRate = rate;
        kestrel.Limits.RequestHeadersTimeout = limits.HeaderTimeout;
        kestrel.Limits.KeepAliveTimeout = limits.IdleTimeout;
        kestrel.Limits.MaxConcurrentConnections = limits.Connections;
        kestrel.Limits.MaxConcurrentUpgradedConnections = limits.Connections;
        LimitHeaderSize(kestrel, limits.Headers);
    }

    /// <summary>
    /// Certificates are asked for on each handshake, so a renewed one needs no restart. The first is for clients that
    /// name no known host.
    /// </summary>
    public static void UseCertificates(
        this ListenOptions listener,
        Func<IReadOnlyList<CertificateFiles>> certificates
    ) =>
        listener.UseHttps(
            new TlsHandshakeCallbackOptions
            {
                OnConnection = handshake =>
                {
                    var files = SelectCertificate(certificates(), handshake.ClientHelloInfo.ServerName);
                    return new(new SslServerAuthenticationOptions { ServerCertificateContext = files.Current.Own });
                },
            }
        );

    public static void ListenOn(this KestrelServerOptions kestrel, Uri address, Action<ListenOptions> configure)
    {
        if (address.Host == "localhost")
        {
            kestrel.ListenLocalhost(address.Port, configure);
        }
        else
        {
            kestrel.Listen(IPAddress.Parse(address.DnsSafeHost), address.Port, configure);
        }
    }

    /// <summary>
    /// Fails as Kestrel later would if the port is taken. Any other fault is left for Kestrel to report.
    /// </summary>
    public static void ThrowIfInUse(Uri address)
    {
        var host = address.Host == "localhost" ? IPAddress.Loopback : IPAddress.Parse(address.DnsSafeHost);
        try
        {
            using var probe = new Socket(host.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(new IPEndPoint(host, address.Port));
        }
        catch (SocketException error)
        {
            if (error.SocketErrorCode == SocketError.AddressAlreadyInUse)
            {
                throw new IOException(
                    $"Failed to bind to address {address.GetLeftPart(UriPartial.Authority)}: address already in use.",
                    error
                );
            }
        }
    }

    private static void LimitHeaderSize(KestrelServerOptions kestrel, int bytes)
    {
        kestrel.Limits.MaxRequestHeadersTotalSize = bytes;
        kestrel.Limits.Http2.MaxRequestHeaderFieldSize = bytes;
    }

    private static CertificateFiles SelectCertificate(IReadOnlyList<CertificateFiles> all, string host)
    {
        if (all.Count == 1 || Uri.CheckHostName(host) != UriHostNameType.Dns)
        {
            return all[0];
        }

        return all.FirstOrDefault(files => files.Current.Own!.TargetCertificate.MatchesHostname(host)) ?? all[0];
    }
}
