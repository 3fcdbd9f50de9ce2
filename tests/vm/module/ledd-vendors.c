/*
 * LEDs that behave as some vendors' do. tests/sysfs.py has the same ones.
 *
 * The write-only knob /sys/devices/ledd-vendors/present plugs them in (1) or out (0):
 *   card-0::lan   of the network card; only its hardware can drive it, as on an r8169
 *   card-1::lan   of the same card; software can drive it too, as on an igc
 *   rgb:rings     dark or animated until its files `enabled` and `effect` are set
 *   ACT           reads 255 while its line is high, although it has one level
 *
 * The card is enx020000000001. It reports its speeds only while it has a carrier.
 * The file `hardware` beside the knob says what each of the card's LEDs is set to.
 */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/led-class-multicolor.h>
#include <linux/module.h>
#include <linux/netdevice.h>

#define MODE(name) BIT(TRIGGER_NETDEV_##name)
#define TRAFFIC (MODE(RX) | MODE(TX))
#define SPEEDS (MODE(LINK_10) | MODE(LINK_100) | MODE(LINK_1000))
#define FORCED_ON BIT(31)

struct card_led {
	struct led_classdev led;
	unsigned long modes;
};

static struct device *root;
static struct net_device *card;
static struct card_led card_leds[2];

static netdev_tx_t card_send(struct sk_buff *packet, struct net_device *dev)
{
	dev->stats.tx_packets++;
	dev_kfree_skb(packet);
	return NETDEV_TX_OK;
}

static int card_plug(struct net_device *dev, bool carrier)
{
	(carrier ? netif_carrier_on : netif_carrier_off)(dev);
	return 0;
}

static int card_speeds(struct net_device *dev, struct ethtool_link_ksettings *link)
{
	if (!netif_carrier_ok(dev))
		return -ENODEV;
	ethtool_link_ksettings_add_link_mode(link, supported, 10baseT_Full);
	ethtool_link_ksettings_add_link_mode(link, supported, 100baseT_Full);
	ethtool_link_ksettings_add_link_mode(link, supported, 1000baseT_Full);
	link->base.speed = SPEED_1000;
	link->base.duplex = DUPLEX_FULL;
	return 0;
}

static const struct net_device_ops card_ops = {
	.ndo_start_xmit = card_send,
	.ndo_change_carrier = card_plug,
};
static const struct ethtool_ops card_ethtool = { .get_link_ksettings = card_speeds };

static unsigned long *modes_of(struct led_classdev *led)
{
	return &container_of(led, struct card_led, led)->modes;
}

static int card_led_supports(struct led_classdev *led, unsigned long modes)
{
	unsigned long traffic = modes & TRAFFIC;
	bool fits = !(modes & ~(TRAFFIC | SPEEDS | MODE(LINK))) && (!traffic || traffic == TRAFFIC);

	if (led->brightness_set)	/* it has traffic or one speed */
		fits = modes == TRAFFIC || (!(modes & ~SPEEDS) && hweight_long(modes) < 2);
	else if (!fits)
		*modes_of(led) = 0;
	return fits ? 0 : -EOPNOTSUPP;
}

static int card_led_set_modes(struct led_classdev *led, unsigned long modes)
{
	*modes_of(led) = modes;
	return 0;
}

static int card_led_get_modes(struct led_classdev *led, unsigned long *modes)
{
	*modes = *modes_of(led) & ~FORCED_ON;
	return 0;
}

static struct device *card_led_device(struct led_classdev *led)
{
	return &card->dev;
}

static void card_led_set(struct led_classdev *led, enum led_brightness level)
{
	*modes_of(led) = level ? FORCED_ON : 0;
}

static int add_card(void)
{
	static const u8 address[ETH_ALEN] = { 2, 0, 0, 0, 0, 1 };
	int error;

	card = alloc_netdev(0, "enx020000000001", NET_NAME_PREDICTABLE, ether_setup);
	if (!card)
		return -ENOMEM;
	card->netdev_ops = &card_ops;
	card->ethtool_ops = &card_ethtool;
	eth_hw_addr_set(card, address);
	SET_NETDEV_DEV(card, root);
	netif_carrier_off(card);
	error = register_netdev(card);
	for (int i = 0; i < ARRAY_SIZE(card_leds) && !error; i++) {
		card_leds[i] = (struct card_led){
			.modes = i ? MODE(LINK_1000) : SPEEDS,
			.led = {
				.name = i ? "card-1::lan" : "card-0::lan",
				.max_brightness = i,	/* the kernel makes 255 of 0 */
				.brightness_set = i ? card_led_set : NULL,
				.hw_control_trigger = "netdev",
				.hw_control_is_supported = card_led_supports,
				.hw_control_set = card_led_set_modes,
				.hw_control_get = card_led_get_modes,
				.hw_control_get_device = card_led_device,
			},
		};
		error = led_classdev_register(&card->dev, &card_leds[i].led);
	}
	return error;
}

static ssize_t hardware_show(struct device *dev, struct device_attribute *attr, char *text)
{
	static const struct { unsigned long mode; const char *name; } names[] = {
		{ MODE(LINK), "link" }, { MODE(LINK_10), "link_10" }, { MODE(LINK_100), "link_100" },
		{ MODE(LINK_1000), "link_1000" }, { MODE(RX), "rx" }, { MODE(TX), "tx" },
		{ FORCED_ON, "on" },
	};
	int size = 0;

	for (int i = 0; i < ARRAY_SIZE(card_leds); i++) {
		size += sysfs_emit_at(text, size, "card-%d::lan", i);
		for (int n = 0; n < ARRAY_SIZE(names); n++)
			if (card_leds[i].modes & names[n].mode)
				size += sysfs_emit_at(text, size, " %s", names[n].name);
		size += sysfs_emit_at(text, size, "\n");
	}
	return size;
}

static const char *const booleans[] = { "false", "true" };
static const char *const effects[] = { "rainbow", "monocolor", "breathe" };
static int enabled, effect;

#define CHOICE(name, choices)									\
	static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *text) \
	{											\
		return sysfs_emit(text, "%s\n", choices[name]);					\
	}											\
	static ssize_t name##_store(struct device *dev, struct device_attribute *attr,		\
				    const char *text, size_t size)				\
	{											\
		int found = sysfs_match_string(choices, text);					\
												\
		if (found < 0)									\
			return found;								\
		name = found;									\
		return size;									\
	}											\
	static DEVICE_ATTR_RW(name)

CHOICE(enabled, booleans);
CHOICE(effect, effects);

static struct attribute *rings_attrs[] = { &dev_attr_enabled.attr, &dev_attr_effect.attr, NULL };
ATTRIBUTE_GROUPS(rings);

static struct mc_subled rings_colors[3];
static struct led_classdev_mc rings;

static void rings_set(struct led_classdev *led, enum led_brightness level)
{
}

static int add_rings(void)
{
	enabled = effect = 0;
	for (int i = 0; i < ARRAY_SIZE(rings_colors); i++)
		rings_colors[i] = (struct mc_subled){ .color_index = LED_COLOR_ID_RED + i };
	rings = (struct led_classdev_mc){
		.led_cdev = { .name = "rgb:rings", .max_brightness = 255, .brightness_set = rings_set },
		.num_colors = ARRAY_SIZE(rings_colors),
		.subled_info = rings_colors,
	};
	return led_classdev_multicolor_register(root, &rings) ?:
	       device_add_groups(rings.led_cdev.dev, rings_groups);
}

static struct led_classdev act;
static bool act_is_high;

static void act_set(struct led_classdev *led, enum led_brightness level)
{
	act_is_high = level;
}

static enum led_brightness act_get(struct led_classdev *led)
{
	return act_is_high ? 255 : 0;
}

static int add_act(void)
{
	act_is_high = true;
	act = (struct led_classdev){
		.name = "ACT", .max_brightness = 1, .brightness_set = act_set, .brightness_get = act_get,
	};
	return led_classdev_register(root, &act);
}

static void remove_all(void)
{
	led_classdev_unregister(&act);
	led_classdev_multicolor_unregister(&rings);
	for (int i = 0; i < ARRAY_SIZE(card_leds); i++)
		led_classdev_unregister(&card_leds[i].led);
	unregister_netdev(card);
	free_netdev(card);
	card = NULL;
}

static ssize_t present_store(struct device *dev, struct device_attribute *attr,
			     const char *text, size_t size)
{
	bool present;

	if (kstrtobool(text, &present))
		return -EINVAL;
	if (card)
		remove_all();
	if (present && (add_card() || add_rings() || add_act()))
		panic("ledd-vendors: cannot make the LEDs");
	return size;
}

static DEVICE_ATTR_WO(present);
static DEVICE_ATTR_RO(hardware);

static struct attribute *knob_attrs[] = { &dev_attr_present.attr, &dev_attr_hardware.attr, NULL };
ATTRIBUTE_GROUPS(knob);

/* The guest is thrown away, so nothing unwinds: no exit function, and a failure is fatal. */
static int __init ledd_vendors_init(void)
{
	root = root_device_register("ledd-vendors");
	if (IS_ERR(root) || device_add_groups(root, knob_groups))
		panic("ledd-vendors: cannot make the knob");
	return 0;
}
module_init(ledd_vendors_init);

MODULE_DESCRIPTION("Odd LEDs for ledd's tests");
MODULE_LICENSE("Dual MIT/GPL");
