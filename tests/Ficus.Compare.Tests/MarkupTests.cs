using System.Net;
using System.Net.Sockets;
using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class MarkupTests
{
    [Theory]
    [InlineData("<a x='1' y='2'/>", "<?xml version='1.0'?>\n<a y=\"2\" x=\"1\"></a><!-- end -->", "")]
    [InlineData(
        "<p:a xmlns:p='urn:x'><p:b p:c='1'/></p:a>",
        "<a xmlns='urn:x' xmlns:q='urn:x'>\n  <b q:c='1'/>\n</a>",
        ""
    )]
    [InlineData("<a>x &amp; y</a>", "<a>x <![CDATA[&]]> y</a>", "")]
    [InlineData(
        "<a xmlns:i='http://www.w3.org/2001/XMLSchema-instance' xmlns:p='urn:x' i:type='p:T'/>",
        "<a xmlns:j='http://www.w3.org/2001/XMLSchema-instance' xmlns:q='urn:x' j:type='q:T'/>",
        ""
    )]
    [InlineData("<a xmlns='urn:x'/>", "<a xmlns='urn:y'/>", "type /a")]
    [InlineData(
        "<a xmlns='urn:x'><i><p>1</p></i><i><p>2</p></i></a>",
        "<a xmlns='urn:x'><i><p>1</p></i><i><p>3</p></i></a>",
        "value /a/i/p"
    )]
    [InlineData("<a><b>x</b></a>", "<a><b> x</b></a>", "value /a/b")]
    [InlineData("<a id='1' c=''/>", "<a id='2'/>", "value /a/@id; missing /a/@c")]
    [InlineData("<a><b/><c/></a>", "<a><c/><b/></a>", "order /a")]
    [InlineData("<a><b/><c/></a>", "<a><b/><d/></a>", "missing /a/c; extra /a/d")]
    [InlineData("<a>one<b/>two</a>", "<a>one<b/>three</a>", "value /a/text()")]
    [InlineData("<a><b>", "<a><c>", "value body")]
    [InlineData(
        "<a><i id='1'>x</i><i id='2'>y</i></a>",
        "<a><i id='2'>y</i><i id='1'>z</i></a>",
        "value /a/i",
        "unordered: { path: /a, key: '@id' }"
    )]
    [InlineData("<a><p>1.00</p><t>1</t></a>", "<a><p>1</p><t>2</t></a>", "", "tolerance: { //p: 0 }, ignore: //t")]
    [InlineData(
        "<p:Fault xmlns:p='urn:s'><faultcode>p:Client</faultcode></p:Fault>",
        "<q:Fault xmlns:q='urn:s'><faultcode>q:Client</faultcode></q:Fault>",
        ""
    )]
    [InlineData(
        "<p:Fault xmlns:p='urn:s'><faultcode>p:Client</faultcode></p:Fault>",
        "<q:Fault xmlns:q='urn:s'><faultcode>p:Client</faultcode></q:Fault>",
        "value /Fault/faultcode"
    )]
    [InlineData(
        "<Value xmlns='http://www.w3.org/2003/05/soap-envelope'>Sender</Value>",
        "<e:Value xmlns:e='http://www.w3.org/2003/05/soap-envelope'>e:Sender</e:Value>",
        ""
    )]
    public void Xml_is_compared_by_meaning(string legacy, string service, string expected, string rules = "") =>
        Expect(expected, given => Bodies("application/xml", legacy, service, given), rules);

    [Fact]
    public void Xml_resolves_no_dtd_and_no_external_entity()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var source = $"http://{listener.LocalEndpoint}/x";

        var withDtd = Bodies("text/xml", $"<!DOCTYPE a SYSTEM '{source}'><a>1</a>", "<a>1</a>");
        var withEntity = Bodies("text/xml", $"<!DOCTYPE a [<!ENTITY e SYSTEM '{source}'>]><a>&e;</a>", "<a>1</a>");
        var withExpansion = Bodies("text/xml", "<!DOCTYPE a [<!ENTITY e '1'>]><a>&e;</a>", "<a>1</a>");

        Assert.Equal("", withDtd.Summary());
        Assert.Equal("value body", withEntity.Summary());
        Assert.Equal("value body", withExpansion.Summary());
        Assert.False(listener.Pending());
    }

    [Theory]
    [InlineData(
        "<P CLASS='b a' title=x>Tom &amp;\n Co<br></P><!-- 12 ms -->",
        "<p title=\"x\" class=\"a b\"> Tom &#38; Co<br/>",
        ""
    )]
    [InlineData("<input checked>", "<input checked='checked'>", "")]
    [InlineData("<script nonce=a>go()</script>", "<script nonce=b>\n  go()\n</script>", "")]
    [InlineData("<pre>a  b</pre>", "<pre>a b</pre>", "value body > pre")]
    [InlineData("<p>a&nbsp;b", "<p>a b", "value body > p")]
    [InlineData("<!DOCTYPE html><p>", "<p>", "value html@doctype")]
    [InlineData(
        "<div id=main><a class=buy href=/1>x</a></div>",
        "<div id=main><a class=buy href=/2>x</a></div>",
        "value div#main > a.buy@href"
    )]
    [InlineData("<ul><li>a<li>b<li>c</ul>", "<ul><li>new<li>a<li>b<li>c</ul>", "extra body > ul > li")]
    [InlineData("<ul><li>a<li>b</ul>", "<ul><li>b<li>a</ul>", "order body > ul")]
    [InlineData("<input name=csrf value=abc>", "<input name=csrf value=''>", "value body > input[name=csrf]@value")]
    [InlineData("<p class=ad>a</p><p>1</p>", "<p>2</p>", "value body > p:nth-of-type(2)", "ignore: 'css:p.ad'")]
    [InlineData(
        "<link href='a.css?v=1'>",
        "<link href='a.css?v=2'>",
        "",
        "mask: { path: 'css:link@href', regex: 'v=[0-9]+' }"
    )]
    [InlineData("<p><b>1</b>\n <b>5</b> </p>", "<p> <b>1</b> <b>5</b></p>", "")]
    [InlineData("<p><b>1</b> <b>5</b></p>", "<p><b>1</b><b>5</b></p>", "missing body > p")]
    [InlineData(
        "<p>on web1<p>sum 10",
        "<p>on web2<p>sum 99",
        "value body > p:nth-of-type(1); value body > p:nth-of-type(2)"
    )]
    [InlineData(
        "<tr data-id=1><td>1</td><td>25</td></tr>",
        "<tr data-id=2><td>1<td>25",
        "value body > table > tbody > tr@data-id"
    )]
    [InlineData(
        "<!-- row --><b>Totals</b><TD>1</TD><TD>25</TD>",
        "<b>Totals</b><td>12<td>5",
        "value body > table > tbody > tr > td:nth-of-type(1); value body > table > tbody > tr > td:nth-of-type(2)"
    )]
    [InlineData("""{"a":"x  y","b":1}""", """{"b":1,"a":"x y"}""", "value $.a")]
    [InlineData("[1] Notes <B>a</B>", "[1] Notes <b>a</b>", "")]
    [InlineData("<?xml version='1.0'?><Item Id='1'/>", "<?xml version='1.0'?><Item id='1'/>", "key-case /Item/@Id")]
    [InlineData("<?xml version='1.0'?><html><P>a</P></html>", "<html><p>a", "")]
    public void Html_is_compared_as_a_browser_parses_it(
        string legacy,
        string service,
        string expected,
        string rules = ""
    ) => Expect(expected, given => Bodies("text/html", legacy, service, given), rules);

    [Fact]
    public void Anti_forgery_tokens_and_view_state_are_masked_and_a_changed_price_still_differs()
    {
        static string Page(string token, string price) =>
            $"""
                <meta name="csrf-token" content="{token}"><form id="order"><input type="hidden" name="__RequestVerificationToken" value="{token}">
                <input type="hidden" name="__VIEWSTATE" id="__VIEWSTATE" value="{token}"><span class="price">{price}</span></form>
                """;

        Assert.Empty(Bodies("text/html", Page("aaa", "9.99"), Page("bbb", "9.99")));
        Assert.Equal(
            "value form#order > span.price",
            Bodies("text/html", Page("aaa", "9.99"), Page("bbb", "9.98")).Summary()
        );
    }

    [Theory]
    [InlineData("application/xml", "<div>")]
    [InlineData("text/html", "<div>")]
    [InlineData("text/html", "<div/>")]
    public void Markup_nested_past_the_limit_is_compared_as_text(string mediaType, string tag)
    {
        string Nested(int value) =>
            string.Concat(Enumerable.Repeat(tag, 50_000)) + value + string.Concat(Enumerable.Repeat("</div>", 50_000));

        Assert.Equal("value body", Bodies(mediaType, Nested(1), Nested(2)).Summary());
    }
}
