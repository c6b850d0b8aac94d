using System.Net;
using System.Net.Sockets;

namespace Ficus.Gateway.Http;

internal static class ClientNetwork
{
    private const int IPv6PrefixBytes = 8;

    /// <summary>
    /// What limits count a client by: its IPv4 address, or its IPv6 /64, since one client has all of that.
    /// </summary>
    public static string KeyOf(IPAddress? address) =>
        address?.AddressFamily == AddressFamily.InterNetworkV6
            ? Convert.ToHexString(address.GetAddressBytes(), 0, IPv6PrefixBytes)
            : $"{address}";
}
