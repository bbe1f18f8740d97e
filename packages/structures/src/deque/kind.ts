import { defineKind } from '@shmkit/pool/internal';
import { ItemList } from './item-list.js';
import { End, Item } from './layout.js';

export const dequeKind = defineKind({
  name: 'deque',
  version: 1,
  verify(object, audit) {
    const list = new ItemList(object);
    const layoutCount = object.layouts.all().length;
    let size = 0;
    let valueBytes = 0;
    let last = 0;
    list.forEach((item) => {
      audit.reach(item, Item.value + list.valueBytesOf(item));
      const layoutId = list.layoutIdOf(item);
      if (layoutId < 1 || layoutId > layoutCount) {
        audit.report(`the item at ${item} has the unknown layout ${layoutId}`);
      }
      size++;
      valueBytes += list.valueBytesOf(item);
      last = item;
    });
    if (last !== list.at(End.back)) audit.report('its back is not its last item');
    if (size !== list.size) audit.report(`it counts ${list.size} values but has ${size}`);
    if (valueBytes !== list.valueBytes) {
      audit.report(`it counts ${list.valueBytes} bytes of values but has ${valueBytes}`);
    }
  },
});
